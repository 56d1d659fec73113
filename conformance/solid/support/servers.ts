import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { type AddressInfo, createServer } from "node:net";
import { tmpdir } from "node:os";
import { resolve as absolute, join } from "node:path";
import type { Account, Target } from "./target.ts";

export interface RunningServer extends Target {
  /** Ends with a slash. */
  baseUrl: string;
  /** Everything the server has printed so far, on either stream. */
  output(): string;
  /** Ends the process and removes its data. */
  stop(): Promise<void>;
}

export interface RunningBimpod extends RunningServer {
  /** Runs a subcommand on this server's data folder and returns what it printed. */
  cli(args: string[], input?: string): string;
}

export interface RunningCommunityServer extends RunningServer {
  /** Served as it is: a file put here is a resource at once. */
  dataFolder: string;
}

type Process = Pick<RunningServer, "output" | "stop">;

export const COMMUNITY_PASSWORD: string = "a password for tests";

// The Community Solid Server has no option for its interface, takes seconds to claim its port,
// and says that it listens before it does. So it is handed a loopback socket that is bound already.
const COMMUNITY_LAUNCHER: string = `
const { Server, createServer } = require("node:net"), listen = Server.prototype.listen;
const [script] = process.argv.splice(2, 1);
const socket = createServer().listen(0, "127.0.0.1", () => {
  const port = String(socket.address().port), baseUrl = "http://localhost:" + port + "/";
  Server.prototype.listen = function () {
    return listen.call(this, socket, () => console.log("accepting at " + baseUrl));
  };
  process.argv.push("-p", port, "-b", baseUrl);
  require(script);
});`;

async function freePort(): Promise<number> {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), "close");
  return port;
}

/** Starts a server and, once it prints `ready`, sets it up; a failure leaves nothing behind. */
async function launch<T>(
  [command, ...args]: [string, ...string[]],
  folder: string,
  ready: RegExp,
  setUp: (announcement: RegExpExecArray) => Promise<T>,
): Promise<T & Process> {
  const child = spawn(command, args, { cwd: folder, stdio: ["ignore", "pipe", "pipe"] });
  const closed = new Promise<void>((resolve) => child.on("close", () => resolve()));
  const kill = (): boolean => child.kill("SIGKILL");
  process.once("exit", kill);
  let output = "";
  const stop = async (): Promise<void> => {
    child.kill("SIGTERM");
    const patience = setTimeout(kill, 5_000);
    await closed;
    clearTimeout(patience);
    process.off("exit", kill);
    rmSync(folder, { recursive: true, force: true });
  };
  try {
    const announcement = await new Promise<RegExpExecArray>((resolve, reject) => {
      let found: RegExpExecArray | null = null;
      for (const stream of [child.stdout, child.stderr]) {
        stream.on("data", (chunk: Buffer) => {
          output += chunk;
          found ??= ready.exec(output);
          if (found) resolve(found);
        });
      }
      child.on("error", reject);
      closed.then(() => reject(new Error("it ended")));
      setTimeout(() => reject(new Error("it did not start")), 240_000).unref();
    });
    return { ...(await setUp(announcement)), output: () => output, stop };
  } catch (error) {
    await stop();
    throw new Error(`${command} could not be set up:\n${output}`, { cause: error });
  }
}

function account(baseUrl: string, name: string, clientId: string, clientSecret: string): Account {
  const storage = `${baseUrl}${name}/`;
  return { webId: `${storage}profile/card#me`, storage, clientId, clientSecret };
}

export async function startBimpod(extraArgs: string[] = []): Promise<RunningBimpod> {
  if (!process.env.BIMPOD_BINARY) throw new Error("set BIMPOD_BINARY to the bimpod executable");
  const binary = absolute(process.env.BIMPOD_BINARY);
  const folder = mkdtempSync(join(tmpdir(), "bimpod-"));
  const data = ["--data", join(folder, "data")];
  const port = await freePort();
  // Token verifiers accept plain HTTP for the name localhost only.
  const origin = `http://localhost:${port}`;
  const baseUrl = `${origin}/`;
  const cli = (args: string[], input = ""): string =>
    execFileSync(binary, [...args, ...data], { encoding: "utf8", input, stdio: "pipe" });
  const addAccount = (name: string): Account => {
    cli(["user", "add", name]);
    const client = JSON.parse(cli(["client", "add", name]));
    return account(baseUrl, name, client.client_id, client.client_secret);
  };
  const address = ["--listen", `127.0.0.1:${port}`, "--base-url", origin];
  return launch(
    [binary, "serve", ...data, ...address, ...extraArgs],
    folder,
    /listening on/,
    async () => ({
      baseUrl,
      issuer: baseUrl,
      alice: addAccount("alice"),
      bob: addAccount("bob"),
      cli,
    }),
  );
}

async function accountApi<T>(url: string, token?: string, body?: object): Promise<T> {
  const response = await fetch(url, {
    method: body ? "POST" : "GET",
    headers: {
      ...(body && { "content-type": "application/json" }),
      ...(token && { authorization: `CSS-Account-Token ${token}` }),
    },
    body: JSON.stringify(body),
  });
  if (!response.ok) throw new Error(`${url}: ${response.status} ${await response.text()}`);
  return response.json();
}

async function addCommunityAccount(baseUrl: string, name: string): Promise<Account> {
  type Controls = { password: { create: string }; account: Record<string, string> };
  const index = `${baseUrl}.account/`;
  const { authorization: token } = await accountApi<{ authorization: string }>(
    `${index}account/`,
    undefined,
    {},
  );
  const { controls } = await accountApi<{ controls: Controls }>(index, token);
  const login = { email: `${name}@example.org`, password: COMMUNITY_PASSWORD };
  await accountApi(controls.password.create, token, login);
  const { webId } = await accountApi<{ webId: string }>(`${controls.account.pod}`, token, { name });
  const { id, secret } = await accountApi<{ id: string; secret: string }>(
    `${controls.account.clientCredentials}`,
    token,
    { name, webId },
  );
  return account(baseUrl, name, id, secret);
}

export async function startCommunityServer(): Promise<RunningCommunityServer> {
  const folder = mkdtempSync(join(tmpdir(), "community-server-"));
  const launcher = join(folder, "launcher.cjs");
  writeFileSync(launcher, COMMUNITY_LAUNCHER);
  const script = createRequire(import.meta.url).resolve("@solid/community-server/bin/server.js");
  const dataFolder = join(folder, "data");
  const options = ["-c", "@css:config/file.json", "-f", dataFolder, "-l", "info"];
  return launch(
    [process.execPath, launcher, script, ...options],
    folder,
    /accepting at (\S+)\n/,
    async ([, baseUrl = ""]) => ({
      baseUrl,
      issuer: baseUrl,
      alice: await addCommunityAccount(baseUrl, "alice"),
      bob: await addCommunityAccount(baseUrl, "bob"),
      dataFolder,
    }),
  );
}
