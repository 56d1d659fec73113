// The three offices of the federated BCF paper, each on a Community Solid Server of its own.

import {
  appendFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { type RunningCommunityServer, startCommunityServer } from "../../support/servers.ts";

export const PROJECT_ID: string = "8b71315b-7db2-4b35-a1e9-fcddaf8556f5";

const REPOSITORY: string = fileURLToPath(new URL("../../../../", import.meta.url));
const CORPUS: string = resolve(REPOSITORY, process.env.BIMPOD_CORPUS ?? "../shared/corpus");
const PODS: string = join(CORPUS, "federated-bcf");
if (!existsSync(PODS)) throw new Error(`${PODS} is missing; set BIMPOD_CORPUS to the corpus`);

// The ACLs name `groups`, and the server hides an extension only after a dollar sign.
const GROUPS_FILE: string = "groups$.ttl";

export interface PaperOffice {
  name: string;
  /** The port that the corpus has in this office's URLs. */
  originalPort: number;
  server: RunningCommunityServer;
  accessPoint: string;
  folder: string;
}

export interface Snapshot {
  topic: string;
  viewpoint: string;
  bytes: Buffer;
}

function filesUnder(folder: string): string[] {
  const paths = readdirSync(folder, { recursive: true, encoding: "utf8" });
  return paths.filter((path) => statSync(join(folder, path)).isFile());
}

async function startOffice(name: string, originalPort: number): Promise<PaperOffice> {
  const server = await startCommunityServer();
  const path = `${name}/Projects/${PROJECT_ID}/`;
  const [accessPoint, folder] = [server.baseUrl + path, join(server.dataFolder, path)];
  return { name, originalPort, server, accessPoint, folder };
}

function rehosted(text: string, offices: PaperOffice[]): string {
  return text.replace(/https?:\/\/localhost:(\d+)\//g, (origin, port) => {
    const office = offices.find(({ originalPort }) => originalPort === Number(port));
    if (!office) throw new Error(`the corpus names the unknown host ${origin}`);
    return office.server.baseUrl;
  });
}

function mendedAcl(acl: string): string {
  const missingPrefix = "@prefix foaf: <http://xmlns.com/foaf/0.1/> .\n";
  return missingPrefix + acl.replaceAll("#commited>", "#committed>");
}

function copyPod({ name, folder }: PaperOffice, offices: PaperOffice[]): void {
  const source = join(PODS, name, "Projects", PROJECT_ID);
  for (const path of filesUnder(source)) {
    const target = join(folder, path === "groups.ttl" ? GROUPS_FILE : path);
    const bytes = readFileSync(join(source, path));
    mkdirSync(dirname(target), { recursive: true });
    if (path.endsWith(".png")) {
      writeFileSync(target, bytes);
    } else {
      const text = rehosted(bytes.toString(), offices);
      writeFileSync(target, path.endsWith(".acl") ? mendedAcl(text) : text);
    }
  }
}

/** The architect, the HVAC engineer and the structural engineer. */
export async function startPaperOffices(): Promise<[PaperOffice, PaperOffice, PaperOffice]> {
  const starts = [
    startOffice("office", 3000),
    startOffice("hvac-office", 3001),
    startOffice("structure-office", 3002),
  ] as const;
  try {
    const offices = await Promise.all(starts);
    for (const office of offices) copyPod(office, offices);
    return offices;
  } catch (error) {
    // A server left running would keep the tests from ending.
    await Promise.allSettled(starts.map(async (start) => (await start).server.stop()));
    throw error;
  }
}

function membership(webId: string): string {
  return `\n<#committed> vcard:hasMember <${webId}> .\n`;
}

/** On disk, since the paper's ACLs let nobody write a group. */
export function addToGroup({ folder }: PaperOffice, webId: string): void {
  appendFileSync(join(folder, GROUPS_FILE), membership(webId));
}

export function removeFromGroup({ folder }: PaperOffice, webId: string): void {
  const file = join(folder, GROUPS_FILE);
  writeFileSync(file, readFileSync(file, "utf8").replace(membership(webId), ""));
}

/** Lets the agent read the access point, and nothing in it. */
export function showAccessPoint({ folder }: PaperOffice, webId: string): void {
  const rule = `acl:agent <${webId}>; acl:accessTo <./>; acl:mode acl:Read`;
  appendFileSync(join(folder, ".acl"), `\n[] a acl:Authorization; ${rule} .\n`);
}

export function storesText({ folder }: PaperOffice, text: string): boolean {
  return filesUnder(folder).some((path) => readFileSync(join(folder, path)).includes(text));
}

/** Told by the corpus's paths, so that no reading of its RDF is shared with the server's. */
export function corpusSnapshots(): Snapshot[] {
  return filesUnder(PODS).flatMap((path) => {
    const [, topic, viewpoint] = /Topics\/(.+)\/Viewpoints\/(.+)\/snapshot\.png$/.exec(path) ?? [];
    return topic && viewpoint ? [{ topic, viewpoint, bytes: readFileSync(join(PODS, path)) }] : [];
  });
}
