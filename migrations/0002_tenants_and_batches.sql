-- Tenants and their tokens, claims in batches, the workers' register and the progress of a solve.
-- Everything stored so far belongs to the tenant `default`.

-- A tenant needs a row only for tokens or caps. A cap that is null does not apply.
CREATE TABLE packhorse.tenants (
    name          text COLLATE "C" PRIMARY KEY,
    max_queued    bigint CHECK (max_queued >= 0),
    max_seconds   double precision CHECK (max_seconds >= 0),
    max_threads   bigint CHECK (max_threads > 0),
    max_memory_mb bigint CHECK (max_memory_mb > 0)
);

-- A revoked token keeps its row, so that revoking the last one does not open the service to all.
CREATE TABLE packhorse.tokens (
    id          text PRIMARY KEY,
    -- SHA-256. The secret has 256 random bits, so a slow hash would add nothing.
    digest      bytea NOT NULL UNIQUE,
    tenant      text COLLATE "C" NOT NULL REFERENCES packhorse.tenants,
    note        text NOT NULL,
    create_time timestamptz NOT NULL DEFAULT now(),
    revoke_time timestamptz
);

ALTER TABLE packhorse.jobs
    ADD tenant text COLLATE "C" NOT NULL DEFAULT 'default',
    ADD threads integer NOT NULL DEFAULT 1,
    -- The time limit of an attempt; null for the jobs stored so far.
    ADD seconds double precision,
    -- Claims that were handed back before the job started, and so were taken off `attempts` again.
    -- attempts + unstarted only grows, and is the token that guards every write of a worker.
    ADD unstarted integer NOT NULL DEFAULT 0;

ALTER TABLE packhorse.requests
    ADD tenant text COLLATE "C" NOT NULL DEFAULT 'default',
    DROP CONSTRAINT requests_pkey,
    ADD PRIMARY KEY (request_id, tenant, position);

DROP INDEX packhorse.jobs_in_claim_order, packhorse.jobs_running, packhorse.jobs_in_submit_order;
-- The priority is negated so that all columns ascend, which lets a scan start from a row comparison.
CREATE INDEX jobs_in_claim_order ON packhorse.jobs (tenant, queue, (-priority::bigint), run_after, seq)
    WHERE state = 'queued';
-- Every row meets the condition, but only a query that states it gets this index. A list by state
-- must not: the planner does not know that the newest jobs are the queued ones.
CREATE INDEX jobs_in_submit_order ON packhorse.jobs (tenant, seq) WHERE seq > 0;
CREATE INDEX jobs_by_state ON packhorse.jobs (state, tenant, seq);
CREATE INDEX jobs_by_queue ON packhorse.jobs (queue, tenant, seq);
CREATE INDEX jobs_by_label ON packhorse.jobs USING gin (labels jsonb_path_ops)
    WITH (gin_pending_list_limit = 256) WHERE labels <> '{}';
CREATE INDEX jobs_by_end_time ON packhorse.jobs (end_time) WHERE end_time IS NOT NULL;

-- A claim walks past the index entries of all jobs claimed since the last vacuum. By default that
-- vacuum waits for a fifth of the table, and skips the indexes if few of the table's pages changed.
ALTER TABLE packhorse.jobs SET (
    autovacuum_vacuum_scale_factor = 0,
    autovacuum_vacuum_threshold = 10000,
    autovacuum_analyze_scale_factor = 0.02,
    autovacuum_vacuum_cost_delay = 0,
    vacuum_index_cleanup = on,
    -- Truncating takes a lock that would stop every claim.
    vacuum_truncate = off
);

-- A row for each saved improvement.
CREATE TABLE packhorse.progress (
    job_id    uuid NOT NULL REFERENCES packhorse.jobs ON DELETE CASCADE,
    time      timestamptz NOT NULL,
    objective double precision,
    bound     double precision
);

CREATE INDEX progress_by_job ON packhorse.progress (job_id, time);

-- For display only: leases alone decide who holds a job.
CREATE TABLE packhorse.workers (
    name       text PRIMARY KEY,
    slots      integer NOT NULL,
    -- Empty for all queues.
    queues     text[] NOT NULL,
    start_time timestamptz NOT NULL DEFAULT now(),
    seen_time  timestamptz NOT NULL DEFAULT now()
);

-- What autoscalers read: a row for each job that runs or could, with the slots that it takes.
CREATE VIEW packhorse.backlog AS
    SELECT tenant, queue, threads FROM packhorse.jobs WHERE state IN ('queued', 'running') AND run_after <= now();

-- Raises PH001, with the cap as its message, unless the tenant may queue `more` jobs. The lock lasts until
-- the caller's jobs are in, and the count sees all that were queued before it was granted.
CREATE FUNCTION packhorse.admit(who text, more bigint) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
    cap bigint;
BEGIN
    SELECT max_queued INTO cap FROM packhorse.tenants
    WHERE name = who AND max_queued IS NOT NULL AND more > 0 FOR NO KEY UPDATE;
    IF FOUND THEN
        IF more + (SELECT count(*) FROM packhorse.jobs WHERE state = 'queued' AND tenant = who) > cap THEN
            RAISE SQLSTATE 'PH001' USING MESSAGE = cap::text;
        END IF;
    END IF;
    RETURN true;
END
$$;

-- Claims the next job, and those behind it in its queue that can share a batch with it.
--
-- `served` lists tenants with the most deserving first; one that is not listed comes before all of
-- them. `batch_sizes` has the most jobs to take from each.
--
-- The next job may need more than the `free` of the worker's `slots`. Then another goes first only if
-- its time limit is within the `horizon`, the seconds in which the worker's present jobs must end. So
-- narrow jobs cannot keep a wide one out for ever, and slots do not idle for long.
--
-- The settings keep the plans on jobs_in_claim_order: a queue's statistics are always out of date.
CREATE FUNCTION packhorse.claim(
    claimant text, queues text[], lease interval, slots integer, free integer, horizon double precision,
    served text[], batch_sizes integer[]
) RETURNS TABLE (
    job_id uuid, job_tenant text, job_threads integer, attempt integer, token integer, waited double precision,
    job_seconds double precision, place bigint
) LANGUAGE plpgsql
SET plan_cache_mode = force_generic_plan
SET enable_bitmapscan = off
SET enable_sort = off
SET enable_incremental_sort = off
AS $$
DECLARE
    head record;
    job record;
    taken uuid[];
    width integer;
    is_blocked boolean := false;
BEGIN
    FOR head IN
        -- One descent of the index for each queue of each tenant, and for each priority with nothing due.
        -- After many of those in a row, walking the index to the next job that is due costs less.
        WITH RECURSIVE heads AS (
            (SELECT tenant, queue, -priority::bigint AS rank, run_after, seq, 0 AS misses FROM packhorse.jobs
             WHERE state = 'queued' ORDER BY 1, 2, 3, 4, 5 LIMIT 1)
            UNION ALL
            SELECT next.*, CASE WHEN heads.run_after > now() THEN heads.misses + 1 ELSE 0 END FROM heads, LATERAL (
                SELECT tenant, queue, -priority::bigint, run_after, seq FROM packhorse.jobs
                WHERE state = 'queued'
                    AND (tenant, queue, -priority::bigint)
                        > (heads.tenant, heads.queue, CASE WHEN heads.run_after > now() THEN heads.rank ELSE 1::bigint << 32 END)
                    AND run_after <= CASE WHEN heads.misses < 100 THEN 'infinity' ELSE now() END
                ORDER BY 1, 2, 3, 4, 5 LIMIT 1
            ) AS next
        )
        SELECT *, array_position(served, tenant) AS turn FROM heads
        WHERE run_after <= now() AND (cardinality(queues) = 0 OR queue = ANY(queues))
        ORDER BY turn NULLS FIRST, rank, run_after, seq
    LOOP
        FOR job IN
            SELECT id, threads, failures + 1 >= max_failures AS is_last_chance FROM packhorse.jobs
            WHERE state = 'queued' AND tenant = head.tenant AND queue = head.queue AND run_after <= now()
                AND (-priority::bigint, run_after, seq) >= (head.rank, head.run_after, head.seq) AND NOT is_blocked
            ORDER BY -priority::bigint, run_after, seq
            LIMIT coalesce(batch_sizes[head.turn], 1) FOR NO KEY UPDATE SKIP LOCKED
        LOOP
            is_blocked := taken IS NULL AND least(job.threads, slots) > free;
            EXIT WHEN is_blocked;
            -- A job must not fail for good because a worker died before starting it.
            EXIT WHEN taken IS NOT NULL AND (job.threads <> width OR job.is_last_chance);
            taken := taken || job.id;
            width := job.threads;
        END LOOP;
        IF is_blocked THEN
            SELECT ARRAY[id] INTO taken FROM (
                SELECT id FROM packhorse.jobs
                WHERE state = 'queued' AND tenant = head.tenant AND queue = head.queue AND run_after <= now()
                    AND (-priority::bigint, run_after, seq) >= (head.rank, head.run_after, head.seq)
                ORDER BY -priority::bigint, run_after, seq LIMIT 200
            ) AS ahead JOIN packhorse.jobs USING (id)
            WHERE threads <= free AND seconds <= horizon AND lease_end IS NULL AND end_time IS NULL AND run_after <= now()
            LIMIT 1 FOR NO KEY UPDATE OF jobs SKIP LOCKED;
        END IF;
        EXIT WHEN taken IS NOT NULL;
    END LOOP;

    RETURN QUERY
        UPDATE packhorse.jobs SET
            state = 'running',
            attempts = attempts + 1,
            worker = claimant,
            lease_end = clock_timestamp() + lease,
            start_time = coalesce(start_time, now())
        FROM unnest(taken) WITH ORDINALITY AS batch (id, place) WHERE jobs.id = batch.id
        RETURNING jobs.id, tenant, threads, attempts, attempts + unstarted, date_part('epoch', now() - run_after),
            seconds, batch.place;
END
$$;
