// The kernel's process: node main.js CONNECTION_FILE
import { deferDanfoDependencies } from "./loading.js";
import { openServer } from "./server.js";
import { createCellState } from "./stopping.js";

// The stop button must not kill a kernel that is still starting.
process.on("SIGINT", () => {});
deferDanfoDependencies();
const cellState = createCellState();
// The sockets open while the compiler loads.
const server = openServer(process.argv[2], cellState);
const { startKernel } = await import("./kernel.js");
const endpoints = await startKernel(server, cellState);
// The runner lets the system choose the ports, so that two kernels never race for one.
process.send?.(endpoints);
