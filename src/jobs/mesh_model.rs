//! The job `mesh-model`: from a converted upload to its slices, its mesh and its elements' bounds.

use super::convert_model::history;
use super::failure::Failure;
use super::task::{Conclusion, report_progress};
use crate::geometry::{Bounds, Element, Mesh, Piece, Segmentation, gltf};
use crate::identity::Agent;
use crate::ifc::Model;
use crate::lbd::{self, Meshed};
use crate::meshing::{self, Finished, Meshing, Report};
use crate::pod::{Access, PodError, Pods};
use crate::project::{ModelHistory, SegmentFiles, SegmentList, WholeGeometry, segment_iri};
use crate::store::{Body, JobRecord};
use foldhash::HashMap;
use serde_json::{Value, json};
use std::io::{self, BufWriter, Write};
use std::sync::{Arc, mpsc};
use std::time::Instant;
use tokio::runtime::Handle;

/// Finished slices that may wait for the disk.
const BACKLOG: usize = 32;
/// Each commit writes the whole list anew, so commits take at most this share of the time.
const PAUSE_FACTOR: u32 = 4;

#[derive(Clone)]
struct Job {
    pods: Arc<Pods>,
    record: JobRecord,
    history: Arc<ModelHistory>,
    version: u64,
    /// The revision of the conversion that it follows.
    conversion: i64,
    runtime: Handle,
}

/// It needs no rights of its own: what it makes is read under the model's ACL.
pub fn run(pods: &Arc<Pods>, record: &JobRecord, version: u64) -> Result<Conclusion, Failure> {
    if pods.limits.meshing.workers == 0 {
        return Ok(Box::new(move |_| Ok(json!({ "version": version, "isSkipped": true }))));
    }
    let history = Arc::new(history(record)?);
    let converted = pods.inspect(&Agent::ANONYMOUS, |access| {
        let latest = history.converted(access)?.filter(|(own, _)| *own >= version);
        latest
            .map(|(own, upload)| Ok((own, upload.revision, access.snapshot.bytes(&upload)?)))
            .transpose()
    })?;
    let unread = || {
        Failure::permanent(422, "the upload could not be converted, so it has no geometry".into())
    };
    let (latest, conversion, file) = converted.ok_or_else(unread)?;
    let job = Job {
        pods: pods.clone(),
        record: record.clone(),
        history,
        version,
        conversion,
        runtime: Handle::current(),
    };
    let work = || {
        meshing::give_way_to_other_threads();
        job.mesh(&Model::read(file)?)
    };
    let outcome = (latest == version).then(|| std::thread::scope(|scope| scope.spawn(work).join()));
    let whole = match outcome {
        Some(Err(panic)) => std::panic::resume_unwind(panic),
        Some(Ok(whole)) if job.is_wanted() => Some(whole?),
        _ => None,
    };
    Ok(Box::new(move |edit| match whole {
        Some(whole) if job.is_current(edit)? => {
            let result = job.result(&whole.report);
            job.history.publish_geometry(edit, whole).map(|()| result)
        }
        _ => Ok(json!({ "version": version, "isSuperseded": true })),
    }))
}

impl Job {
    fn mesh(&self, model: &Model) -> Result<WholeGeometry, Failure> {
        let plan = Segmentation::of(model);
        let (finished, list) = self.triangulate(&plan)?;
        let (base, mut segments) = (&self.pods.base, HashMap::<u32, Vec<String>>::default());
        for slice in &finished {
            let iri = segment_iri(&base.url(&self.history.segments()), slice.place);
            slice
                .elements
                .iter()
                .for_each(|own| segments.entry(own.position).or_default().push(iri.clone()));
        }
        let (elements, report) = Report::of(&plan, finished, list.origin);
        let meshed = elements.iter().map(|own| Meshed {
            position: own.position,
            limits: own.bounds.limits(),
            segments: segments.remove(&own.position).unwrap_or_default(),
        });
        let graph = lbd::describe_geometry(
            model,
            &base.url(&self.history.derived),
            &base.url(&self.history.mesh()),
            meshed,
        );
        Ok(WholeGeometry {
            mesh: self.store(|out| gltf::write(&elements, report.origin, out))?,
            graph_file: self.store(|out| graph.write_file(out))?,
            report: json!(report),
        })
    }

    /// Publishes each slice as it comes.
    fn triangulate(
        &self,
        plan: &Segmentation<'_>,
    ) -> Result<(Vec<Finished>, SegmentList), Failure> {
        let (known, fingerprints) = (self.earlier_meshes()?, plan.fingerprints());
        let recall = |piece: &Piece| {
            let fingerprint = fingerprints.of(piece);
            (Some(fingerprint), known.get(&fingerprint).cloned())
        };
        let ((sender, arrivals), (counter, count)) = (mpsc::sync_channel(BACKLOG), mpsc::channel());
        std::thread::scope(|scope| {
            let workers = scope.spawn(move || {
                let deliver =
                    |slice| sender.send(slice).map_err(|_| io::ErrorKind::Interrupted.into());
                Meshing {
                    plan,
                    announce: &move |slices| _ = counter.send(slices),
                    budget: self.pods.limits.meshing,
                    recall: &recall,
                    deliver: &deliver,
                    is_wanted: &|| self.is_wanted(),
                }
                .run()
            });
            let published = count
                .recv()
                .map_err(|_| io::Error::from(io::ErrorKind::Interrupted).into())
                .and_then(|count| self.publish_all(arrivals, count));
            let outcome = workers.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            published.and_then(|own| Ok(outcome.map(|()| own)?))
        })
    }

    fn publish_all(
        &self,
        arrivals: mpsc::Receiver<Finished>,
        count: usize,
    ) -> Result<(Vec<Finished>, SegmentList), Failure> {
        let (mut list, mut finished) = (
            SegmentList { version: self.version, slices: count, origin: None, done: Vec::new() },
            Vec::new(),
        );
        if count == 0 {
            self.commit(&list, Vec::new())?;
        }
        while let Ok(first) = arrivals.recv() {
            let mut files = Vec::new();
            for mut slice in
                [first].into_iter().chain(arrivals.try_iter().take(BACKLOG.min(finished.len())))
            {
                let (ifc, bounds) = (
                    self.pods.store.blobs.body_of(std::mem::take(&mut slice.file))?,
                    Bounds::of(&slice.elements),
                );
                let origin = bounds.map(|_| {
                    *list.origin.get_or_insert_with(|| Element::origin_for(&slice.elements))
                });
                let mesh = origin
                    .map(|origin| self.store(|out| gltf::write(&slice.elements, origin, out)))
                    .transpose()?;
                files.push(SegmentFiles { place: slice.place, ifc, mesh });
                list.done.push((slice.place, bounds));
                finished.push(slice);
            }
            let began = Instant::now();
            self.commit(&list, files)?;
            report_progress(&self.pods, &self.record, 0.95 * finished.len() as f64 / count as f64);
            if finished.len() < count {
                std::thread::sleep(began.elapsed() * PAUSE_FACTOR);
            }
        }
        Ok((finished, list))
    }

    fn commit(&self, list: &SegmentList, files: Vec<SegmentFiles>) -> Result<(), PodError> {
        let (job, list) = (self.clone(), list.clone());
        self.runtime.block_on(self.pods.edit(
            &Agent::new(self.record.submitter.as_deref()),
            move |edit| match job.is_current(edit)? {
                true => job.history.publish_segments(edit, &list, &files),
                false => Err(PodError::NotFound),
            },
        ))
    }

    fn earlier_meshes(&self) -> Result<HashMap<u64, Mesh>, PodError> {
        self.pods.inspect(&Agent::ANONYMOUS, |access| {
            let mut known = HashMap::default();
            for file in self.history.segment_meshes(access)? {
                // What is lost or damaged is triangulated again.
                let Ok(bytes) = access.snapshot.bytes(&file) else { continue };
                known.extend(gltf::meshes_by_fingerprint(&bytes).unwrap_or_default());
            }
            Ok(known)
        })
    }

    fn store(&self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<Body> {
        let mut out = BufWriter::new(self.pods.store.blobs.writer()?);
        write(&mut out)?;
        out.into_inner().map_err(io::Error::from)?.finish()
    }

    /// Neither has the model been deleted, nor a later upload been converted.
    fn is_current(&self, access: &Access<'_>) -> Result<bool, PodError> {
        let upload = self.history.converted_upload(access)?;
        Ok(access.snapshot.job(&self.record.path)?.is_some()
            && upload.is_some_and(|own| own.revision == self.conversion))
    }

    fn is_wanted(&self) -> bool {
        self.pods.inspect(&Agent::ANONYMOUS, |access| self.is_current(access)).unwrap_or(true)
    }

    fn result(&self, report: &Value) -> Value {
        let url = |path| self.pods.base.url(&path);
        let mut result = json!({ "mesh": url(self.history.mesh()), "segments": url(self.history.segments()), "report": url(self.history.derived.join("report")), "version": self.version });
        for key in ["elements", "triangles", "slices", "reused", "triangulated"] {
            result[key] = report[key].clone();
        }
        result["problemCount"] = report["problems"].as_array().map_or(0, Vec::len).into();
        result
    }
}
