-- Deadlines, memory budgets, paused queues, a cap on running slots, and each job's attempts. Processes from before this
-- migration may still be running.

ALTER TABLE packhorse.jobs
    ADD deadline timestamptz,
    -- Of its time limit, what it used before it made way for other jobs with a deadline.
    ADD spent_seconds double precision NOT NULL DEFAULT 0,
    -- The default is that of a job's options.
    ADD memory_mb bigint NOT NULL DEFAULT 2048,
    ADD traceparent text,
    -- When the latest attempt was claimed.
    ADD attempt_time timestamptz,
    -- The attempts that have ended, unless the first succeeded: the row says all of that one.
    ADD history jsonb,
    DROP CONSTRAINT only_an_attempt_runs,
    -- The rows so far met a stricter rule.
    ADD CONSTRAINT only_an_attempt_runs CHECK (
        attempts > 0 OR state IN ('queued', 'cancelled') OR (state = 'failed' AND deadline IS NOT NULL)
    ) NOT VALID;

ALTER TABLE packhorse.tenants ADD max_running bigint CHECK (max_running > 0);
-- Null for no budget.
ALTER TABLE packhorse.workers ADD memory_mb bigint;

-- Every row meets the second condition, which keeps a query for one queue off this index.
CREATE INDEX jobs_in_tenant_order ON packhorse.jobs (tenant, (-priority::bigint), run_after, seq)
    WHERE state = 'queued' AND threads > 0;
CREATE INDEX jobs_by_deadline ON packhorse.jobs (deadline) WHERE deadline IS NOT NULL AND end_time IS NULL;

CREATE TABLE packhorse.paused_queues (
    tenant     text COLLATE "C" NOT NULL,
    queue      text NOT NULL,
    pause_time timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (tenant, queue)
);

-- Written only to see that a commit goes through.
CREATE TABLE packhorse.pulses (id uuid PRIMARY KEY DEFAULT gen_random_uuid());

-- One row, with which page tokens hide the order of submission. That counts the jobs of all tenants.
CREATE TABLE packhorse.page_keys (key bytea NOT NULL);
INSERT INTO packhorse.page_keys VALUES (uuid_send(gen_random_uuid()) || uuid_send(gen_random_uuid()));

-- Running workers need the new tables at once, so each role gets the rights that it has on the jobs.
DO $$
DECLARE
    held record;
BEGIN
    FOR held IN
        SELECT privilege_type, CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END AS who
        FROM pg_class, aclexplode(relacl) WHERE pg_class.oid = 'packhorse.jobs'::regclass AND grantee <> relowner
    LOOP
        EXECUTE format(
            'GRANT %s ON packhorse.paused_queues, packhorse.pulses, packhorse.page_keys TO %s', held.privilege_type, held.who
        );
    END LOOP;
END
$$;

CREATE OR REPLACE VIEW packhorse.backlog AS
    SELECT tenant, queue, threads FROM packhorse.jobs
    WHERE state IN ('queued', 'running') AND run_after <= now() AND (
        state = 'running'
        OR NOT EXISTS (SELECT FROM packhorse.paused_queues AS paused WHERE (paused.tenant, paused.queue) = (jobs.tenant, jobs.queue))
    );

CREATE FUNCTION packhorse.note_attempt() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    -- The latest 20 are kept.
    NEW.history := CASE WHEN jsonb_array_length(OLD.history) >= 20 THEN OLD.history - 0 ELSE coalesce(OLD.history, '[]') END
        || jsonb_build_object(
            'number', OLD.attempts,
            'worker', OLD.worker,
            'start', date_part('epoch', coalesce(OLD.attempt_time, OLD.start_time)),
            'end', date_part('epoch', clock_timestamp()),
            'error', CASE WHEN NEW.failures > OLD.failures THEN left(NEW.error, 1000) END
        );
    RETURN NEW;
END
$$;

CREATE TRIGGER an_attempt_is_noted BEFORE UPDATE OF lease_end ON packhorse.jobs
    FOR EACH ROW WHEN (
        NEW.lease_end IS NULL AND (NEW.attempts > 1 OR NEW.state <> 'succeeded')
        AND OLD.lease_end IS NOT NULL AND NEW.attempts = OLD.attempts
    )
    EXECUTE FUNCTION packhorse.note_attempt();

-- A tenant's next job that is due, in the queue `lane` or with null in any. It takes one descent of an index for each
-- priority with nothing due. After many of those, walking the index to the next job that is due costs less.
-- An argument takes on the tenant's collation, which the index on queues does not have.
CREATE FUNCTION packhorse.head(
    who text, lane text, understood text[], most_mb bigint, OUT rank bigint, OUT due timestamptz, OUT place bigint
) LANGUAGE plpgsql STABLE AS $$
DECLARE
    after bigint := -(1::bigint << 32);
    latest timestamptz := 'infinity';
BEGIN
    FOR misses IN 1..102 LOOP
        IF lane IS NULL THEN
            SELECT -priority::bigint, run_after, seq INTO rank, due, place FROM packhorse.jobs
            WHERE state = 'queued' AND threads > 0 AND tenant = who AND -priority::bigint > after AND run_after <= latest
                AND memory_mb <= most_mb AND packhorse.understands(understood, features)
            ORDER BY 1, 2, 3 LIMIT 1;
        ELSE
            SELECT -priority::bigint, run_after, seq INTO rank, due, place FROM packhorse.jobs
            WHERE state = 'queued' AND tenant = who AND queue = lane COLLATE "default"
                AND -priority::bigint > after AND run_after <= latest AND memory_mb <= most_mb AND packhorse.understands(understood, features)
            ORDER BY 1, 2, 3 LIMIT 1;
        END IF;
        EXIT WHEN NOT FOUND OR due <= now();
        after := rank;
        latest := CASE WHEN misses < 100 THEN latest ELSE now() END;
    END LOOP;
END
$$;

-- The queues in which to look for a tenant's next job: those of `queues` that are not paused, or if that is empty a single
-- null for all. Only while one of its queues is paused are the others listed one by one.
CREATE FUNCTION packhorse.lanes(who text, queues text[]) RETURNS text[] LANGUAGE plpgsql STABLE AS $$
DECLARE
    paused text[] := ARRAY(SELECT queue FROM packhorse.paused_queues WHERE tenant = who);
BEGIN
    IF cardinality(paused) = 0 THEN
        RETURN CASE cardinality(queues) WHEN 0 THEN ARRAY[NULL] ELSE queues END;
    ELSIF cardinality(queues) = 0 THEN
        queues := ARRAY(
            WITH RECURSIVE names AS (
                (SELECT queue FROM packhorse.jobs WHERE state = 'queued' AND tenant = who
                 ORDER BY queue, -priority::bigint LIMIT 1)
                UNION ALL
                SELECT next.queue FROM names, LATERAL (
                    SELECT queue FROM packhorse.jobs WHERE state = 'queued' AND tenant = who AND queue > names.queue
                    ORDER BY queue, -priority::bigint LIMIT 1
                ) AS next
            )
            SELECT queue FROM names
        );
    END IF;
    RETURN ARRAY(SELECT name FROM unnest(queues) AS name WHERE name <> ALL(paused));
END
$$;

-- The seconds for each of the jobs that are to end by `due`, if the waiting ones share the slots at hand evenly.
CREATE FUNCTION packhorse.share_of_time(due timestamptz, lane text, own_slots integer) RETURNS double precision
LANGUAGE plpgsql STABLE AS $$
DECLARE
    wanted bigint := (
        SELECT sum(threads) FROM (
            SELECT threads FROM packhorse.jobs WHERE deadline <= due AND end_time IS NULL AND run_after < due LIMIT 50000
        ) AS sharing
    );
    slots bigint := (
        SELECT sum(workers.slots) FROM packhorse.workers
        WHERE seen_time > now() - interval '15 s' AND (cardinality(queues) = 0 OR lane = ANY(queues))
    );
    held bigint := (
        SELECT coalesce(sum(threads), 0) FROM packhorse.jobs WHERE state = 'running' AND (deadline IS NULL OR deadline > due)
    );
BEGIN
    slots := greatest(coalesce(slots, own_slots) - held, 1);
    RETURN date_part('epoch', due - clock_timestamp()) * slots / greatest(wanted, slots);
END
$$;

-- Claims the next job, and those behind it that can share a batch with it. It passes over the jobs with a feature that is
-- not `understood`, and those that ask for more than `all_mb` of memory while a worker with more is alive.
--
-- `served` lists tenants with the most deserving first; one that is not listed comes before all of them. `batch_sizes` has
-- the most jobs to take from each.
--
-- The next job may need more than the `free` of the worker's `slots`, or than its `free_mb`. Then another goes first only if
-- its time limit is within the `horizon`, the seconds in which the worker's present jobs must end. So small jobs cannot
-- keep a large one out for ever, and slots do not idle for long.
--
-- The settings keep the plans on the indexes in claim order: a queue's statistics are always out of date.
CREATE FUNCTION packhorse.claim_within(
    claimant text, queues text[], lease interval, slots integer, free integer, horizon double precision,
    served text[], batch_sizes integer[], understood text[], all_mb bigint, free_mb bigint
) RETURNS TABLE (
    job_id uuid, job_tenant text, job_threads integer, attempt integer, token integer, waited double precision,
    job_seconds double precision, place bigint, job_memory_mb bigint, job_traceparent text, was_deferred boolean,
    seconds_left double precision, seconds_shared double precision
) LANGUAGE plpgsql
SET plan_cache_mode = force_generic_plan
SET enable_bitmapscan = off
SET enable_sort = off
SET enable_incremental_sort = off
AS $$
DECLARE
    head record;
    job record;
    leader record;
    candidates refcursor;
    taken uuid[];
    is_blocked boolean := false;
    most_mb bigint := 1::bigint << 62;
    cap bigint;
    allowed bigint;
    share double precision;
BEGIN
    IF all_mb IS NOT NULL THEN
        PERFORM FROM packhorse.workers
        WHERE seen_time > now() - interval '15 s' AND name <> claimant AND coalesce(memory_mb > all_mb, true)
            AND workers.features @> understood
            AND (cardinality(workers.queues) = 0 OR (cardinality($2) > 0 AND workers.queues @> $2));
        most_mb := CASE WHEN FOUND THEN all_mb ELSE most_mb END;
    END IF;
    FOR head IN
        WITH RECURSIVE waiting AS (
            (SELECT tenant FROM packhorse.jobs WHERE state = 'queued' AND threads > 0 ORDER BY tenant, -priority::bigint LIMIT 1)
            UNION ALL
            SELECT next.tenant FROM waiting, LATERAL (
                SELECT tenant FROM packhorse.jobs WHERE state = 'queued' AND threads > 0 AND tenant > waiting.tenant
                ORDER BY tenant, -priority::bigint LIMIT 1
            ) AS next
        )
        SELECT tenant, lane, first.rank, first.due, first.place AS seq, array_position(served, tenant) AS turn
        FROM waiting, unnest(packhorse.lanes(tenant, $2)) AS lane, packhorse.head(tenant, lane, understood, most_mb) AS first
        WHERE first.due <= now() ORDER BY turn NULLS FIRST, first.rank, first.due, first.place
    LOOP
        cap := (SELECT max_running FROM packhorse.tenants WHERE name = head.tenant);
        allowed := NULL;
        IF cap IS NOT NULL THEN
            -- The lock lasts until this claim is in, and the sum sees all that were before it. Its key is "slot" in ASCII.
            CONTINUE WHEN NOT pg_try_advisory_xact_lock(1936486260, hashtext(head.tenant));
            allowed := cap - (SELECT coalesce(sum(threads), 0) FROM packhorse.jobs WHERE state = 'running' AND tenant = head.tenant);
            CONTINUE WHEN allowed <= 0;
        END IF;
        IF NOT is_blocked THEN
            IF head.lane IS NULL THEN
                OPEN candidates FOR
                    SELECT id, queue, threads, memory_mb, deadline, failures + 1 >= max_failures AS is_last_chance
                    FROM packhorse.jobs
                    WHERE state = 'queued' AND threads > 0 AND tenant = head.tenant AND run_after <= now()
                        AND (-priority::bigint, run_after, seq) >= (head.rank, head.due, head.seq)
                        AND memory_mb <= most_mb AND packhorse.understands(understood, features)
                    ORDER BY -priority::bigint, run_after, seq FOR NO KEY UPDATE SKIP LOCKED;
            ELSE
                OPEN candidates FOR
                    SELECT id, queue, threads, memory_mb, deadline, failures + 1 >= max_failures AS is_last_chance
                    FROM packhorse.jobs
                    WHERE state = 'queued' AND tenant = head.tenant AND queue = head.lane COLLATE "default" AND run_after <= now()
                        AND (-priority::bigint, run_after, seq) >= (head.rank, head.due, head.seq)
                        AND memory_mb <= most_mb AND packhorse.understands(understood, features)
                    ORDER BY -priority::bigint, run_after, seq FOR NO KEY UPDATE SKIP LOCKED;
            END IF;
            FETCH candidates INTO leader;
            -- A job that is wider than its tenant's cap runs alone.
            IF FOUND AND (cap IS NULL OR least(leader.threads, cap) <= allowed) THEN
                is_blocked := least(leader.threads, slots) > free OR coalesce(least(leader.memory_mb, all_mb) > free_mb, false);
                taken := CASE WHEN NOT is_blocked THEN ARRAY[leader.id] END;
            END IF;
            -- The jobs of a batch all count as running, so a tenant with a cap gets none.
            FOR more IN 2..CASE WHEN taken IS NULL OR cap IS NOT NULL THEN 1 ELSE coalesce(batch_sizes[head.turn], 1) END LOOP
                FETCH candidates INTO job;
                -- A job must not fail for good because a worker died before starting it.
                EXIT WHEN NOT FOUND OR job.is_last_chance
                    OR (job.threads, job.memory_mb, job.deadline) IS DISTINCT FROM (leader.threads, leader.memory_mb, leader.deadline);
                taken := taken || job.id;
            END LOOP;
            CLOSE candidates;
        END IF;
        IF is_blocked THEN
            SELECT id, queue, deadline INTO leader FROM (
                (SELECT id FROM packhorse.jobs
                 WHERE head.lane IS NULL AND state = 'queued' AND threads > 0 AND tenant = head.tenant AND run_after <= now()
                     AND (-priority::bigint, run_after, seq) >= (head.rank, head.due, head.seq)
                     AND packhorse.understands(understood, features)
                 ORDER BY -priority::bigint, run_after, seq LIMIT 200)
                UNION ALL
                (SELECT id FROM packhorse.jobs
                 WHERE state = 'queued' AND tenant = head.tenant AND queue = head.lane COLLATE "default" AND run_after <= now()
                     AND (-priority::bigint, run_after, seq) >= (head.rank, head.due, head.seq)
                     AND packhorse.understands(understood, features)
                 ORDER BY -priority::bigint, run_after, seq LIMIT 200)
            ) AS ahead JOIN packhorse.jobs USING (id)
            WHERE threads <= least(free, allowed) AND coalesce(memory_mb <= free_mb, true) AND seconds <= horizon
                AND lease_end IS NULL AND end_time IS NULL AND run_after <= now()
            LIMIT 1 FOR NO KEY UPDATE OF jobs SKIP LOCKED;
            taken := CASE WHEN FOUND THEN ARRAY[leader.id] END;
        END IF;
        EXIT WHEN taken IS NOT NULL;
    END LOOP;
    IF taken IS NULL THEN
        RETURN;
    ELSIF leader.deadline IS NOT NULL THEN
        share := packhorse.share_of_time(leader.deadline, leader.queue, slots);
    END IF;

    RETURN QUERY
        UPDATE packhorse.jobs SET
            state = 'running',
            attempts = attempts + 1,
            worker = claimant,
            lease_end = clock_timestamp() + lease,
            attempt_time = now(),
            start_time = coalesce(start_time, now())
        FROM unnest(taken) WITH ORDINALITY AS batch (id, place) WHERE jobs.id = batch.id
        RETURNING jobs.id, tenant, threads, attempts, attempts + unstarted, date_part('epoch', now() - run_after),
            seconds - spent_seconds, batch.place, memory_mb, traceparent, spent_seconds > 0,
            date_part('epoch', deadline - clock_timestamp()), share;
END
$$;

-- What earlier workers call, so that they keep to pauses and caps too.
CREATE OR REPLACE FUNCTION packhorse.claim_understood(
    claimant text, queues text[], lease interval, slots integer, free integer, horizon double precision,
    served text[], batch_sizes integer[], understood text[]
) RETURNS TABLE (
    job_id uuid, job_tenant text, job_threads integer, attempt integer, token integer, waited double precision,
    job_seconds double precision, place bigint
) LANGUAGE plpgsql AS $$
BEGIN
    RETURN QUERY
        SELECT own.job_id, own.job_tenant, own.job_threads, own.attempt, own.token, own.waited, own.job_seconds, own.place
        FROM packhorse.claim_within(claimant, queues, lease, slots, free, horizon, served, batch_sizes, understood, NULL, NULL) AS own;
END
$$;
