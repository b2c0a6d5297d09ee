-- Each job's features, so that only a worker that understands all of a job takes it. A feature is a field, an
-- enum value or a scheme of the API. Processes from before this migration may still be running.

-- Those that such a process knows.
CREATE FUNCTION packhorse.first_features() RETURNS text[] LANGUAGE sql IMMUTABLE AS $$
    SELECT ARRAY[
        'Problem.kerf', 'GOAL_MAX_VALUE', 'Item.value', 'Item.penalty', 'Item.required', 'Item.classes',
        'Item.placements', 'Placement.bin', 'Placement.size', 'Placement.value', 'Placement.cost',
        'Placement.classes', 'Bin.max_items', 'Bin.max_classes', 'Options.allow_overfill', 'Options.start_plan',
        'PackedBin.bin', 'PackedBin.count', 'PackedBin.items', 'PackedBin.classes', 'PackedBin.load',
        'ItemCount.item', 'ItemCount.count', 'first-fit-decreasing', 'best-fit-decreasing', 'karmarkar-karp',
        'jansen-bin-packing', 'epstein-levin', 'class-dual-ptas', 'near-identical-partition', 'level-dp',
        'knapsack-fptas', 'class-knapsack', 'greedy-knapsacks', 'shmoys-tardos', 'chekuri-khanna', 'jansen',
        'class-ptas'
    ]
$$;

-- Null if such a server stored the job, which then has no others.
ALTER TABLE packhorse.jobs ADD features text[];
ALTER TABLE packhorse.workers ADD features text[] NOT NULL DEFAULT packhorse.first_features();

-- Most jobs have no features, and are spared the comparison.
CREATE FUNCTION packhorse.understands(understood text[], features text[]) RETURNS boolean LANGUAGE sql IMMUTABLE AS $$
    SELECT coalesce(cardinality(features), 0) = 0 OR features <@ understood
$$;

-- Such a server would copy a later job without the fields that it does not know.
CREATE FUNCTION packhorse.refuse_partial_retry() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM FROM packhorse.jobs WHERE id = NEW.retry_of AND NOT packhorse.understands(packhorse.first_features(), features);
    IF FOUND THEN
        RAISE check_violation USING MESSAGE = format('this server is too old to retry job %s; upgrade it', NEW.retry_of);
    END IF;
    RETURN NEW;
END
$$;

CREATE TRIGGER a_retry_keeps_all_fields BEFORE INSERT ON packhorse.jobs
    FOR EACH ROW WHEN (NEW.retry_of IS NOT NULL AND NEW.features IS NULL)
    EXECUTE FUNCTION packhorse.refuse_partial_retry();

-- Claims the next job, and those behind it in its queue that can share a batch with it. It passes over
-- the jobs with a feature that is not `understood`.
--
-- `served` lists tenants with the most deserving first; one that is not listed comes before all of
-- them. `batch_sizes` has the most jobs to take from each.
--
-- The next job may need more than the `free` of the worker's `slots`. Then another goes first only if
-- its time limit is within the `horizon`, the seconds in which the worker's present jobs must end. So
-- narrow jobs cannot keep a wide one out for ever, and slots do not idle for long.
--
-- The settings keep the plans on jobs_in_claim_order: a queue's statistics are always out of date.
CREATE FUNCTION packhorse.claim_understood(
    claimant text, queues text[], lease interval, slots integer, free integer, horizon double precision,
    served text[], batch_sizes integer[], understood text[]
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
             WHERE state = 'queued' AND packhorse.understands(understood, features) ORDER BY 1, 2, 3, 4, 5 LIMIT 1)
            UNION ALL
            SELECT next.*, CASE WHEN heads.run_after > now() THEN heads.misses + 1 ELSE 0 END FROM heads, LATERAL (
                SELECT tenant, queue, -priority::bigint, run_after, seq FROM packhorse.jobs
                WHERE state = 'queued' AND packhorse.understands(understood, features)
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
                AND packhorse.understands(understood, features)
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
                    AND packhorse.understands(understood, features)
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

-- What such a worker calls.
CREATE OR REPLACE FUNCTION packhorse.claim(
    claimant text, queues text[], lease interval, slots integer, free integer, horizon double precision,
    served text[], batch_sizes integer[]
) RETURNS TABLE (
    job_id uuid, job_tenant text, job_threads integer, attempt integer, token integer, waited double precision,
    job_seconds double precision, place bigint
) LANGUAGE plpgsql AS $$
BEGIN
    RETURN QUERY SELECT * FROM packhorse.claim_understood(
        claimant, queues, lease, slots, free, horizon, served, batch_sizes, packhorse.first_features()
    );
END
$$;
