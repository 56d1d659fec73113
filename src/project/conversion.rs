//! The slow steps from a model to its linked data and to its parts. They block.

use super::{Outputs, view_refusal};
use crate::ifc::Model;
use crate::lbd::{self, Conversion, Searchable};
use crate::pod::{PodError, Pods};
use crate::views::{SubModel, View};
use serde_json::json;
use std::sync::Arc;
use tokio::runtime::Handle;

/// `base` is that of the model's IRIs.
pub fn convert(pods: &Pods, model: Model, base: &str) -> Result<Outputs, PodError> {
    let Conversion { graph, report } = in_background(|| lbd::convert(model, base));
    let mut writer = pods.store.blobs.writer()?;
    graph.write_file(&mut writer)?;
    Ok(Outputs { graph_file: writer.finish()?, report: json!(report) })
}

/// The view's queries see this model alone, with its IRIs under `base`.
pub fn extract(
    pods: &Arc<Pods>,
    view: &View,
    model: &Model,
    base: &str,
) -> Result<SubModel, PodError> {
    let mut answers = Vec::new();
    if !view.queries().is_empty() {
        let searchable = in_background(|| Searchable::of(model, base));
        for query in view.queries() {
            let found =
                Handle::current().block_on(pods.first_column(searchable.graph.clone(), query))?;
            answers.push(searchable.objects(&found));
        }
    }
    in_background(|| view.extract(model, &answers)).map_err(view_refusal)
}

/// On rayon's threads, whose priority is low, also for the steps that are not parallel.
pub fn in_background<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    rayon::scope(|_| work())
}
