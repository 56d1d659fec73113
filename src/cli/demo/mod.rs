//! `bimpod demo`: three offices, each with a server of its own on loopback, on one project.

mod issues;
mod office;

use super::{Outcome, serve};
use office::{Office, Plan};
use serde_json::json;

const PLANS: [Plan; 3] = [
    Plan {
        pod: "architect",
        account: "designer",
        name: "Demo designer",
        model: ("architecture.ifc", include_str!("../../../examples/demo/architecture.ifc")),
    },
    Plan {
        pod: "hvac",
        account: "planner",
        name: "Demo planner",
        model: ("hvac.ifc", include_str!("../../../examples/demo/hvac.ifc")),
    },
    Plan {
        pod: "structure",
        account: "engineer",
        name: "Demo engineer",
        model: ("structure.ifc", include_str!("../../../examples/demo/structure.ifc")),
    },
];

#[derive(clap::Args)]
pub struct Options {
    /// The first of three ports; a port that is taken, or 0, means any free one
    #[arg(long, env = "BIMPOD_PORT", default_value = "3000", value_parser = clap::value_parser!(u16).range(..=65533))]
    port: u16,
}

pub async fn run(Options { port }: Options) -> Outcome {
    serve::prepare_process(tracing::Level::ERROR)?;
    let folder = tempfile::Builder::new().prefix("bimpod-demo-").tempdir()?;
    let mut offices = Vec::new();
    for (plan, offset) in PLANS.iter().zip(0..) {
        offices.push(
            Office::open(plan, folder.path(), if port == 0 { 0 } else { port + offset }).await?,
        );
    }
    let [architect, hvac, structure] = &offices[..] else {
        return Err("the demo has three offices".into());
    };
    for partner in [hvac, structure] {
        architect.run_job(json!({ "type": "invite", "partner": partner.web_id() })).await?;
        partner.run_job(json!({ "type": "join", "project": architect.project })).await?;
    }
    issues::raise([architect, hvac, structure]).await?;
    println!(
        "Three offices share the project `house`, each on a server of its own. All data goes when this ends.\n"
    );
    offices.iter().for_each(|office| println!("{}", office.describe()));
    println!("{}", things_to_try(hvac, structure));
    Ok(stop_requested().await?)
}

fn things_to_try(hvac: &Office, structure: &Office) -> String {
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

How current each partner's data is, and the whole project as a BCF file:

  curl -H \"Authorization: Bearer ${other_token}\" {project}status
  curl -H \"Authorization: Bearer ${token}\" -o house.bcf {bcf}/export

The demo is ready. Press Ctrl-C to end it.",
        bcf = hvac.bcf,
        project = structure.project,
    )
}

async fn stop_requested() -> std::io::Result<()> {
    #[cfg(unix)]
    {
        use tokio::signal::unix::{SignalKind, signal};
        let mut terminate = signal(SignalKind::terminate())?;
        tokio::select! {
            _ = terminate.recv() => Ok(()),
            interrupted = tokio::signal::ctrl_c() => interrupted,
        }
    }
    #[cfg(not(unix))]
    tokio::signal::ctrl_c().await
}
