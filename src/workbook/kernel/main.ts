// The kernel's process: node main.js CONNECTION_FILE
import { deferDanfoDependencies } from "./loading.js";
import { openServer } from "./server.js";
import { createStopper } from "./stopping.js";

// Until signals.ts takes over, a signal must not kill a kernel that is still starting.
process.on("SIGINT", () => {});
deferDanfoDependencies();
const stopper = createStopper();
// The sockets open while the compiler loads.
const server = openServer(process.argv[2], stopper);
const { startKernel } = await import("./kernel.js");
const endpoints = await startKernel(server, stopper);
// The runner lets the system choose the ports, so that two kernels never race for one.
process.send?.(endpoints);
