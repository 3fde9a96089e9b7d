// An import would scan this CommonJS package for its names, which takes four times as long.
// eslint-disable-next-line @typescript-eslint/no-require-imports
import matrices = require("ml-matrix");

export = { EigenvalueDecomposition: matrices.EigenvalueDecomposition };
