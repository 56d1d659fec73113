// npm run protocol -- [bimpod|css] [options for node, such as --test-name-pattern=ldp-]
import { spawn } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";
import { type RunningServer, startBimpod, startCommunityServer } from "./support/servers.ts";
import { environmentOf, targetFromEnvironment } from "./support/target.ts";

const LAUNCHERS: Record<string, () => Promise<RunningServer>> = {
  bimpod: startBimpod,
  css: startCommunityServer,
};

const options = process.argv.slice(2);
const name = options[0]?.startsWith("-") ? undefined : options.shift();
const launch = name ? LAUNCHERS[name] : undefined;
if (name && !launch) throw new Error(`the servers are ${Object.keys(LAUNCHERS).join(" and ")}`);

const server = await launch?.();
try {
  const env = {
    ...process.env,
    ...environmentOf(server ?? targetFromEnvironment()),
    ...(server && { SOLID_SERVER: name, SOLID_DISPOSABLE: "1" }),
  };
  const suite = fileURLToPath(new URL("suite.ts", import.meta.url));
  const args = ["--import", "tsx", "--test-reporter=spec", ...options, suite];
  const run = spawn(process.execPath, args, { env, stdio: "inherit" });
  for (const signal of ["SIGINT", "SIGTERM"] as const) process.on(signal, () => run.kill(signal));
  const [code] = await once(run, "exit");
  process.exitCode = code ?? 1;
} finally {
  await server?.stop();
}
