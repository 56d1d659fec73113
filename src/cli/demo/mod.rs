//! `bimpod demo`: three offices, each with a server of its own on loopback, on one project.

mod issues;
mod office;
mod sharing;

use super::{Outcome, serve};
use office::{Office, Plan};
use serde_json::json;
use std::path::Path;

const PLANS: [Plan; 3] = [
    Plan {
        pod: "architect",
        account: "designer",
        name: "Demo designer",
        model: ("architecture.ifc", include_str!("../../../examples/demo/architecture.ifc")),
        has_private_costs: false,
    },
    Plan {
        pod: "hvac",
        account: "planner",
        name: "Demo planner",
        model: ("hvac.ifc", include_str!("../../../examples/demo/hvac.ifc")),
        has_private_costs: true,
    },
    Plan {
        pod: "structure",
        account: "engineer",
        name: "Demo engineer",
        model: ("structure.ifc", include_str!("../../../examples/demo/structure.ifc")),
        has_private_costs: false,
    },
];

const PRICES: &str = "
        PREFIX bimpod: <https://w3id.org/bimpod#> PREFIX props: <http://lbd.arch.rwth-aachen.de/props#>
    SELECT * { ?pipe a <https://w3id.org/bot#Element> ; bimpod:ifcClass \"IfcPipeSegment\"
      OPTIONAL { ?pipe props:price_property_simple ?price } }";

#[derive(clap::Args)]
pub struct Options {
    /// The first of three ports; a port that is taken, or 0, means any free one
    #[arg(long, env = "BIMPOD_PORT", default_value = "3000", value_parser = clap::value_parser!(u16).range(..=65533))]
    port: u16,
}

pub async fn run(Options { port }: Options) -> Outcome {
    serve::prepare_process(tracing::Level::ERROR, super::options::LogFormat::Text)?;
    let stop = serve::stop_requested()?;
    let folder = tempfile::Builder::new().prefix("bimpod-demo-").tempdir()?;
    tokio::select! {
        () = stop => Ok(()),
        failure = show(folder.path(), port) => failure,
    }
}

/// Returns only if it fails.
async fn show(folder: &Path, port: u16) -> Outcome {
    let mut offices = Vec::new();
    for (plan, offset) in PLANS.iter().zip(0..) {
        offices.push(Office::open(plan, folder, if port == 0 { 0 } else { port + offset }).await?);
    }
    let [architect, hvac, structure] = &offices[..] else {
        return Err("the demo has three offices".into());
    };
    for partner in [hvac, structure] {
        architect.run_job(json!({ "type": "invite", "partner": partner.web_id() })).await?;
        partner.run_job(json!({ "type": "join", "project": architect.project })).await?;
    }
    sharing::share(architect, hvac).await?;
    issues::raise([architect, hvac, structure]).await?;
    println!(
        "Three offices share the project `house`, each on a server of its own. All data goes when this ends.\n"
    );
    offices.iter().for_each(|office| println!("{}", office.describe()));
    println!("{}", things_to_try(architect, hvac, structure));
    std::future::pending().await
}

fn things_to_try(architect: &Office, hvac: &Office, structure: &Office) -> String {
    let (token, other_token) = (hvac.token_name(), structure.token_name());
    format!(
        "Paste the `export` lines into another terminal, and try these.

All offices' issues, from any one office:

  curl -H \"Authorization: Bearer ${token}\" {bcf}/topics

A query over all three models, with the office that holds each class of element:

  curl -H \"Authorization: Bearer ${other_token}\" -H 'Accept: text/csv' {project}sparql --data-urlencode 'query=
    SELECT ?model ?class (COUNT(*) AS ?count)
    {{ GRAPH ?model {{ ?element a <https://w3id.org/bot#Element> ; <https://w3id.org/bimpod#ifcClass> ?class }} }}
    GROUP BY ?model ?class ORDER BY ?model ?class'

The pipes' prices are private. The HVAC office sees them, and the architect sees the pipes without them:

  curl -H \"Authorization: Bearer ${token}\" -H 'Accept: text/csv' {hvac_project}sparql --data-urlencode 'query={PRICES}'
  curl -H \"Authorization: Bearer ${holder_token}\" -H 'Accept: text/csv' {holder}sparql --data-urlencode 'query={PRICES}'

The architect's replica of the pipes on the ground floor, and who owns and who copies each pipe:

  curl -H \"Authorization: Bearer ${holder_token}\" {holder}external/{need}/report
  curl -H \"Authorization: Bearer ${holder_token}\" '{holder}index/?class=IfcPipeSegment'

How current each partner's data is, and the whole project as a BCF file:

  curl -H \"Authorization: Bearer ${other_token}\" {project}status
  curl -H \"Authorization: Bearer ${token}\" -o house.bcf {bcf}/export

The demo is ready. Press Ctrl-C to end it.",
                bcf = hvac.bcf,
        hvac_project = hvac.project,
        holder = architect.project,
        holder_token = architect.token_name(),
        need = sharing::NEED,

        project = structure.project,
    )
}
