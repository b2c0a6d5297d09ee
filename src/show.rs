//! Waits for jobs, and shows them with what their problems add: waste, a summary and drawings.

use std::io::{IsTerminal, stderr};

use packhorse_files::{BatchEntry, FILE_LABEL, PlanReport};
use packhorse_model::Problem;
use packhorse_proto::v1;

use crate::client::{Client, reconnecting};
use crate::exit::{Exit, Failure};
use crate::output::{self, Output};
use crate::progress::Progress;
use crate::reports::Reports;
use crate::shutdown;

pub const STOP_HINT: &str = "(Ctrl-C stops with the best plan)";
pub const LEAVE_HINT: &str = "(Ctrl-C leaves it running)";

fn name_of(job: &v1::Job) -> String {
    job.labels.get(FILE_LABEL).unwrap_or(&job.id).clone()
}

pub struct Show<'a> {
    pub client: Client,
    pub output: Output,
    pub reports: &'a Reports,
}

impl Show<'_> {
    /// Prints a job that was just submitted, at once or when it has finished.
    pub async fn follow_up(&mut self, job: v1::Job, name: Option<&str>, wait: bool) -> Result<Exit, Failure> {
        output::warn(&job.warnings);
        if !wait && self.reports.is_empty() {
            if !job.wait_reason.is_empty() {
                output::note(packhorse_files::progress_line(&job));
            }
            self.output.print(&job, |job| format!("{}\n", job.id))?;
            return Ok(Exit::Success);
        }
        // Only someone at a terminal stops the job with the command. A script that is interrupted loses no work.
        if stderr().is_terminal() {
            let (interrupt, rpc, id) = (shutdown::on_interrupt()?, self.client.rpc.clone(), job.id.clone());
            tokio::spawn(async move {
                interrupt.cancelled().await;
                reconnecting(|| async { rpc.clone().cancel_job(v1::CancelJobRequest { id: id.clone() }).await }).await
            });
        }
        let job = self.client.wait(&job.id, Progress::start("", STOP_HINT)).await?;
        self.job(&job, name).await
    }

    /// `name` is that of its file, if that is known.
    pub async fn job(&mut self, job: &v1::Job, name: Option<&str>) -> Result<Exit, Failure> {
        self.present(job, name, None, true).await?;
        if !self.reports.is_empty() && !job.state().is_final() {
            return Err(Failure::bad_input("--output: the job has not finished; `packhorse watch` waits for it"));
        }
        Ok(Exit::of_job(job))
    }

    /// Prints the jobs of a batch that was just made, at once or when they have finished.
    pub async fn follow_up_batch(
        &mut self,
        made: v1::SubmitJobsResponse,
        names: &[String],
        wait: bool,
        with_plans: bool,
    ) -> Result<Exit, Failure> {
        if made.jobs.is_empty() {
            output::note("no job of the batch needs a retry");
            return Ok(Exit::Success);
        }
        output::note(format_args!("batch {}: {} jobs", made.batch_id, made.jobs.len()));
        if wait || !self.reports.is_empty() {
            if names.is_empty() {
                self.reports.check(&made.jobs.iter().map(name_of).collect::<Vec<_>>(), &[], true)?;
            }
            return self.batch(made.jobs, names, with_plans).await;
        }
        for job in made.jobs {
            self.follow_up(job, None, false).await?;
        }
        Ok(Exit::Success)
    }

    /// Prints its counts. With `--output`, also writes its table and its plans.
    pub async fn whole_batch(&mut self, batch: &v1::Batch) -> Result<Exit, Failure> {
        self.output.print(batch, packhorse_files::batch_heading)?;
        if !self.reports.is_empty() {
            if batch.end_time.is_none() {
                return Err(Failure::bad_input("--output: the batch has not finished; `packhorse watch` waits for it"));
            }
            let (jobs, mut entries) = (self.client.jobs_of_batch(&batch.id).await?, Vec::new());
            self.reports.check(&jobs.iter().map(name_of).collect::<Vec<_>>(), &[], true)?;
            for job in jobs {
                let job = self.client.with_plan(job).await?;
                self.present(&job, None, Some(&mut entries), false).await?;
            }
            self.reports.write_batch(&entries)?;
        }
        Ok(Exit::of_batch(batch))
    }

    /// Waits for all, and ends with their table. `names` are those of their files.
    async fn batch(&mut self, jobs: Vec<v1::Job>, names: &[String], with_plans: bool) -> Result<Exit, Failure> {
        let (mut exit, mut entries, total) = (Exit::Success, Vec::new(), jobs.len());
        for (index, job) in jobs.into_iter().enumerate() {
            output::warn(&job.warnings);
            let job = self
                .client
                .wait(&job.id, Progress::start(&format!("job {} of {total} ", index + 1), LEAVE_HINT))
                .await?;
            // A repeated batch lacks the jobs that were deleted since.
            let name = names.get(index).filter(|_| names.len() == total).map(String::as_str);
            self.present(&job, name, Some(&mut entries), with_plans || self.output.is_json()).await?;
            exit = exit.and(Exit::of_job(&job));
        }
        if !self.output.is_json() {
            output::print(&packhorse_files::batch_text(&entries))?;
        }
        self.reports.write_batch(&entries)?;
        Ok(exit)
    }

    /// A job of a `batch` gets its row there.
    async fn present(
        &mut self,
        job: &v1::Job,
        name: Option<&str>,
        batch: Option<&mut Vec<BatchEntry>>,
        is_printed: bool,
    ) -> Result<(), Failure> {
        let is_in_batch = batch.is_some();
        let name = &name.map_or_else(|| name_of(job), str::to_owned);
        let is_wanted = job.result.is_some() && !(self.output.is_json() && self.reports.is_empty());
        let problem = if is_wanted { self.problem(&job.id).await? } else { None };
        let report = problem
            .as_ref()
            .zip(job.result.as_ref())
            .map(|(problem, result)| PlanReport::of_job(name, &job.labels, problem, result));
        let report = report.transpose().map_err(Failure::failed)?;
        if is_printed {
            self.output.print(job, |job| {
                let text = report.as_ref().map_or_else(
                    || packhorse_files::job_text(job),
                    |report| format!("{}\n{}", packhorse_files::job_heading(job), report.text()),
                );
                if is_in_batch { text + "\n" } else { text }
            })?;
        }
        match &report {
            Some(report) => self.reports.write_plan(name, report, is_in_batch)?,
            None if !self.reports.is_empty() && job.state().is_final() => {
                output::note(format_args!("job {} has no result to write", job.id))
            }
            None => {}
        }
        if let Some(entries) = batch {
            entries.push(BatchEntry::new(name, job, report.as_ref()));
        }
        Ok(())
    }

    /// `None` if it cannot be had, as from an older server, and plain text will do: the result is at hand.
    async fn problem(&mut self, id: &str) -> Result<Option<Problem>, Failure> {
        match self.client.problem(id).await {
            Err(_) if self.reports.is_empty() => Ok(None),
            outcome => Problem::try_from(outcome?).map(Some).map_err(Failure::failed),
        }
    }
}
