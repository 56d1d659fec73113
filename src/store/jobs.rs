//! The durable job queue.

use super::catalog::starting_with;
use super::sql::Row;
use super::{ResourcePath, Snapshot, StoreError, Transaction, now};
use foldhash::HashSet;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum JobState {
    Queued,
    Running,
    Done,
    Failed,
}

impl JobState {
    pub fn name(self) -> &'static str {
        match self {
            Self::Queued => "queued",
            Self::Running => "running",
            Self::Done => "done",
            Self::Failed => "failed",
        }
    }

    pub fn has_ended(self) -> bool {
        matches!(self, Self::Done | Self::Failed)
    }
}

pub struct NewJob {
    pub path: ResourcePath,
    /// JSON that says what to do.
    pub task: String,
    pub input: ResourcePath,
    pub submitter: Option<String>,
}

#[derive(Clone, Debug)]
pub struct JobRecord {
    pub path: ResourcePath,
    pub task: String,
    pub input: ResourcePath,
    pub submitter: Option<String>,
    pub state: JobState,
    /// From 0 to 1.
    pub progress: f64,
    pub starts: u32,
    pub failures: u32,
    /// JSON: the result, or the latest error.
    pub outcome: Option<String>,
    pub created: i64,
    pub modified: i64,
}

macro_rules! select_jobs {
    ($condition:literal) => {
        concat!(
            "SELECT path, task, input, submitter, state, progress, starts, failures, outcome, created, modified
             FROM jobs AS job WHERE ",
            $condition
        )
    };
}

impl JobRecord {
    fn from_row(row: &Row<'_>) -> rusqlite::Result<Self> {
        let path = |column| {
            Ok::<_, rusqlite::Error>(ResourcePath::from_catalog(row.get_ref(column)?.as_str()?, ""))
        };
        let stored = row.get_ref(4)?.as_str()?;
        let states = [JobState::Queued, JobState::Running, JobState::Done];
        Ok(Self {
            path: path(0)?,
            task: row.get(1)?,
            input: path(2)?,
            submitter: row.get(3)?,
            state: states
                .into_iter()
                .find(|state| state.name() == stored)
                .unwrap_or(JobState::Failed),
            progress: row.get(5)?,
            starts: row.get(6)?,
            failures: row.get(7)?,
            outcome: row.get(8)?,
            created: row.get(9)?,
            modified: row.get(10)?,
        })
    }
}

impl Snapshot<'_> {
    pub fn job(&self, path: &ResourcePath) -> Result<Option<JobRecord>, StoreError> {
        self.row(select_jobs!("path = ?"), [path.as_str()], JobRecord::from_row)
    }

    /// Oldest first.
    pub fn jobs_in(&self, container: &ResourcePath) -> Result<Vec<JobRecord>, StoreError> {
        let sql = select_jobs!("path >= ? AND path < ? ORDER BY number");
        self.rows(sql, starting_with(container.as_str()), JobRecord::from_row)
    }

    /// The oldest job of `lane` that is due or whose lease has ended, and that waits for no earlier job
    /// on the same input in its own lane or in lane 0. `lane_of` is given the start of a task.
    pub fn next_job(
        &self,
        lane_of: fn(&str) -> u8,
        lane: u8,
    ) -> Result<Option<JobRecord>, StoreError> {
        let sql = "SELECT substr(task, 1, 64), input, not_before, number FROM jobs WHERE state IN ('queued', 'running') ORDER BY number";
        let (mut busy, mut found) = (HashSet::default(), None::<i64>);
        self.connection.query(sql, &[], &mut |row| {
            let (task, input, not_before, number): (String, String, i64, i64) = row.try_into()?;
            let own = lane_of(&task);
            let is_first = (own == 0 || own == lane) && busy.insert(input);
            found = (is_first && own == lane && not_before <= now()).then_some(number);
            Ok(found.is_none())
        })?;
        found.map_or(Ok(None), |number| {
            self.row(select_jobs!("number = ?"), [number], JobRecord::from_row)
        })
    }

    /// Whether this run of it is the one that counts: it is not deleted, nor taken over by another node.
    pub fn is_still_running(&self, job: &JobRecord) -> Result<bool, StoreError> {
        self.exists(
            "SELECT 1 FROM jobs WHERE path = ? AND state = 'running' AND starts = ?",
            (job.path.as_str(), job.starts),
        )
    }

    pub fn job_counts(&self) -> Result<Vec<(String, i64)>, StoreError> {
        self.rows("SELECT state, count(*) FROM jobs GROUP BY state", (), |row| row.try_into())
    }
}

impl Transaction<'_> {
    pub fn add_job(&self, job: &NewJob) -> Result<(), StoreError> {
        self.change_jobs(
            "INSERT INTO jobs (path, task, input, submitter, state, created, modified)
             VALUES (?1, ?2, ?3, ?4, 'queued', ?5, ?5)",
            (job.path.as_str(), &job.task, job.input.as_str(), &job.submitter, now()),
        )
    }

    /// Saves the state, progress, counts and outcome. Nobody takes the job until `not_before`.
    pub fn update_job(&self, job: &JobRecord, not_before: i64) -> Result<(), StoreError> {
        let JobRecord { progress, starts, failures, outcome, .. } = job;
        self.change_jobs(
            "UPDATE jobs SET state = ?, progress = ?, starts = ?, failures = ?, outcome = ?, not_before = ?, modified = ?
             WHERE path = ?",
            (job.state.name(), progress, starts, failures, outcome, not_before, now(), job.path.as_str()),
        )
    }

    pub fn set_job_progress(&self, path: &ResourcePath, progress: f64) -> Result<(), StoreError> {
        let sql = "UPDATE jobs SET progress = ?, modified = ? WHERE path = ? AND state = 'running'";
        self.change_jobs(sql, (progress, now(), path.as_str()))
    }

    pub fn renew_lease(&self, job: &JobRecord, until: i64) -> Result<(), StoreError> {
        let sql =
            "UPDATE jobs SET not_before = ? WHERE path = ? AND state = 'running' AND starts = ?";
        self.execute(sql, (until, job.path.as_str(), job.starts)).map(drop)
    }

    /// Only for a sole server that starts, when nothing can really be running.
    pub fn requeue_running_jobs(&self) -> Result<(), StoreError> {
        self.change_jobs(
            "UPDATE jobs SET state = 'queued', progress = 0, not_before = 0 WHERE state = 'running'",
            (),
        )
    }

    pub fn delete_jobs_on(&self, input: &ResourcePath) -> Result<(), StoreError> {
        self.change_jobs("DELETE FROM jobs WHERE input = ?", [input.as_str()])
    }

    pub fn delete_other_jobs_in(
        &self,
        container: &ResourcePath,
        kept: &ResourcePath,
    ) -> Result<(), StoreError> {
        let (from, to) = starting_with(container.as_str());
        self.change_jobs(
            "DELETE FROM jobs WHERE path >= ? AND path < ? AND path != ?",
            (from, to, kept.as_str()),
        )
    }

    fn change_jobs(
        &self,
        sql: &str,
        parameters: impl super::sql::Parameters,
    ) -> Result<(), StoreError> {
        self.effects.jobs_changed.set(true);
        self.execute(sql, parameters).map(drop)
    }
}
