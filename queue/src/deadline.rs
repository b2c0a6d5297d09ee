//! Ends the jobs whose deadlines have passed.

use crate::{Error, Hint, Queue};

impl Queue {
    /// A job succeeds with the plan that it has saved, or else fails. Its worker has a moment more to store a result.
    pub(crate) async fn end_overdue(&self) -> Result<(), Error> {
        const END: &str = "
            WITH overdue AS MATERIALIZED (
                SELECT id FROM packhorse.jobs
                WHERE deadline <= now() AND end_time IS NULL AND (lease_end IS NULL OR deadline < now() - interval '0.3 s')
                FOR NO KEY UPDATE SKIP LOCKED
            )
            UPDATE packhorse.jobs SET
                state = CASE WHEN cancel_requested THEN 'cancelled' WHEN objective IS NULL THEN 'failed' ELSE 'succeeded' END,
                error = CASE
                    WHEN cancel_requested THEN error
                    WHEN attempts = 0 THEN 'the deadline passed before the job got to run'
                    WHEN objective IS NULL THEN concat_ws('; ', 'the deadline passed before the job had a plan', error)
                END,
                end_time = now(), lease_end = NULL
            FROM overdue WHERE jobs.id = overdue.id RETURNING jobs.id, tenant, state";
        for job_id in self.change(sqlx::query(END)).await? {
            tracing::info!(%job_id, "ended a job at its deadline");
            self.hints.send(Hint::Cancel);
        }
        Ok(())
    }
}
