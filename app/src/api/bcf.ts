// The parts of the BCF API 3.0 that the app uses.

import { getJson, request, sendJson } from "./http.ts";
import type { Project } from "./projects.ts";

export interface Topic {
  guid: string;
  server_assigned_id: string;
  title: string;
  description: string | null;
  topic_type: string | null;
  topic_status: string | null;
  priority: string | null;
  assigned_to: string | null;
  due_date: string | null;
  labels: string[];
  creation_author: string | null;
  creation_date: string;
  modified_date: string | null;
  location: string;
  authorization?: { topic_actions: string[] };
}

export interface Comment {
  guid: string;
  author: string | null;
  date: string;
  comment: string;
  viewpoint_guid: string | null;
  location: string;
}

export interface TopicEvent {
  date: string;
  author: string | null;
  actions: { type: string; value: string | null }[];
}

export interface Extensions {
  topic_type: string[];
  topic_status: string[];
  priority: string[];
  users: string[];
}

export interface Vector {
  x: number;
  y: number;
  z: number;
}

export interface Camera {
  camera_view_point: Vector;
  camera_direction: Vector;
  camera_up_vector: Vector;
  aspect_ratio?: number;
  field_of_view?: number;
  view_to_world_scale?: number;
}

export interface ClippingPlane {
  location: Vector;
  direction: Vector;
}

export interface Component {
  ifc_guid: string | null;
}

export interface Components {
  selection?: Component[] | null;
  coloring?: { color: string; components: Component[] | null }[] | null;
  visibility?: { default_visibility: boolean | null; exceptions: Component[] | null } | null;
}

export interface Viewpoint {
  perspective_camera?: Camera | null;
  orthogonal_camera?: Camera | null;
  clipping_planes?: ClippingPlane[] | null;
  snapshot?: { snapshot_type: string; snapshot_data?: string } | null;
  components?: Components;
}

export type StoredViewpoint = Viewpoint & { guid: string; location: string };

export function topicRoute(project: Project, guid: string): string {
  return `${project.bcf}/topics/${encodeURIComponent(guid)}`;
}

export async function componentsOf(viewpointRoute: string): Promise<Components> {
  const parts = ["selection", "coloring", "visibility"].map((part) =>
    getJson<Components>(`${viewpointRoute}/${part}`),
  );
  return Object.assign({}, ...(await Promise.all(parts)));
}

/** Leaves the other fields as they are now, whoever has changed them meanwhile. */
export async function changeTopic(route: string, changes: Partial<Topic>): Promise<void> {
  const current = await request(route);
  await sendJson(
    "PUT",
    route,
    { ...(await current.json()), ...changes },
    { "if-match": current.headers.get("etag") ?? "*" },
  );
}

/** As a literal in `$filter`. */
export function quoted(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}
