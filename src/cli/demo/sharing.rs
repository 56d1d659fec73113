//! The demo's secret and its replica: the HVAC office shares its pipes without their prices, and the architect holds a copy.

use super::office::Office;
use crate::cli::Outcome;
use serde_json::json;

const SHARE: &str = "pipes.json";
pub const NEED: &str = "ground-floor-pipes.json";

/// With an invented price on each pipe.
pub fn priced(model: &str) -> String {
    let pipes = model.lines().filter_map(|line| Some(line.split_once("=IFCPIPESEGMENT(")?.0));
    let costs = format!(
        "#9001=IFCPROPERTYSINGLEVALUE('Price',$,IFCMONETARYMEASURE(412.5),$);
#9002=IFCPROPERTYSET('2bdk7Zj3L0sPQ1u9hX6cWe',$,'Costs',$,(#9001));
#9003=IFCRELDEFINESBYPROPERTIES('1Nq4yT8vD5GfkR2mZp7aLs',$,$,$,({}),#9002);
ENDSEC;\nEND-ISO",
        Vec::from_iter(pipes).join(",")
    );
    model.replace("ENDSEC;\nEND-ISO", &costs)
}

pub async fn share(architect: &Office, hvac: &Office) -> Outcome {
    let without_costs = json!({ "view": { "dropPropertySets": ["Cost*"] } });
    hvac.upload(&format!("private/shares/{SHARE}"), without_costs.to_string()).await?;
    let pipes =
        json!({ "select": { "all": [{ "class": "IfcPipeSegment" }, { "in": "Ground floor" }] } });
    architect.upload(&format!("private/needs/{NEED}"), pipes.to_string()).await
}
