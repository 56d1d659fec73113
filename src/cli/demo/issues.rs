//! The demo's issues: each office raises one, and the others answer.

use super::office::{Answer, Office};
use crate::cli::Outcome;
use reqwest::Method;
use serde_json::{Value, json};
use std::time::Duration;

/// GlobalIds in the example house.
const STACK: &str = "0ObNiwB716uxf2Erxcz6QG";
const SLAB: &str = "2GkXcLSGBtKnf6yshr$JTe";
const BRANCH: &str = "0pY0D7TaX_k3S5Y2a$gl3N";
const NORTH_WALL: &str = "0umLri$g_g$0WFQpw4l3Ek";
const STAIR: &str = "0zwqGb$po1tUJ7kZvBvfyl";

pub async fn raise([architect, hvac, structure]: [&Office; 3]) -> Outcome {
    let clash = json!({ "title": "The stack needs an opening in the floor slab", "topic_type": "Clash", "priority": "High" });
    let clash = topic(hvac, clash, &[STACK, SLAB], [11.5, 7.5, 2.9]).await?;
    let request = json!({ "title": "Box in the branch along the north wall", "topic_type": "Request", "priority": "Normal" });
    let request = topic(architect, request, &[BRANCH, NORTH_WALL], [10.2, 7.5, 0.15]).await?;
    let question = json!({ "title": "Does the stair bear on the north wall?", "topic_type": "Issue", "priority": "Low" });
    let question = topic(structure, question, &[STAIR, NORTH_WALL], [2.5, 7.2, 1.5]).await?;

    answer(structure, &clash, "A core hole of 150 mm is fine there.", "In Progress").await?;
    answer(hvac, &request, "It needs an access hatch at the stack.", "Open").await?;
    answer(architect, &question, "No, it spans from slab to slab.", "Resolved").await
}

/// With a viewpoint that looks at `place` from the south, and hides what would be in the way.
async fn topic(
    office: &Office,
    mut topic: Value,
    selected: &[&str],
    [x, y, z]: [f64; 3],
) -> Answer {
    topic["topic_status"] = "Open".into();
    let topic = office.call(Method::POST, "/topics", topic).await?;
    let vector = |x: f64, y: f64, z: f64| json!({ "x": x, "y": y, "z": z });
    let selected = Vec::from_iter(selected.iter().map(|id| json!({ "ifc_guid": id })));
    let viewpoint = json!({
        "perspective_camera": {
            "camera_view_point": vector(x, y - 3.0, z + 1.0),
            "camera_direction": vector(0.0, 3.0, -1.0),
            "camera_up_vector": vector(0.0, 1.0, 3.0),
            "field_of_view": 60.0,
            "aspect_ratio": 1.5,
        },
        "components": {
            "selection": [selected[0]],
            "visibility": { "default_visibility": false, "exceptions": selected },
        },
    });
    office
        .call(Method::POST, &format!("{}/viewpoints", route(&topic)), viewpoint)
        .await
        .map(|_| topic)
}

/// The office comments on a partner's topic, and takes it on.
async fn answer(office: &Office, topic: &Value, comment: &str, status: &str) -> Outcome {
    let (route, mut changed) = (route(topic), topic.clone());
    for _ in 0..100 {
        if office.call(Method::GET, &route, Value::Null).await.is_ok() {
            break;
        }
        tokio::time::sleep(Duration::from_millis(100)).await;
    }
    office.call(Method::POST, &format!("{route}/comments"), json!({ "comment": comment })).await?;
    (changed["topic_status"], changed["assigned_to"]) = (status.into(), office.address().into());
    office.call(Method::PUT, &route, changed).await.map(drop)
}

fn route(topic: &Value) -> String {
    format!("/topics/{}", topic["guid"].as_str().unwrap_or_default())
}
