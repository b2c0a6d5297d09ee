-- The job queue. The migrator creates the schema `packhorse` and keeps its own table there.

-- Claims and heartbeats rewrite this row, so everything large lives in the tables below.
CREATE TABLE packhorse.jobs (
    id               uuid PRIMARY KEY,
    -- The order of submission.
    seq              bigint GENERATED ALWAYS AS IDENTITY,
    state            text NOT NULL DEFAULT 'queued',
    queue            text NOT NULL,
    priority         integer NOT NULL,
    labels           jsonb NOT NULL,
    scheme           text NOT NULL,
    request_id       text,
    batch_id         uuid,
    -- No foreign key: the earlier job may be deleted.
    retry_of         uuid,
    create_time      timestamptz NOT NULL DEFAULT now(),
    run_after        timestamptz NOT NULL,
    start_time       timestamptz,
    end_time         timestamptz,
    -- Only grows, and so is also the token that guards every write of a worker.
    attempts         integer NOT NULL DEFAULT 0,
    failures         integer NOT NULL DEFAULT 0,
    max_failures     integer NOT NULL,
    -- Who made the latest attempt.
    worker           text,
    lease_end        timestamptz,
    cancel_requested boolean NOT NULL DEFAULT false,
    objective        double precision,
    bound            double precision,
    error            text,

    CONSTRAINT state_is_known CHECK (state IN ('queued', 'running', 'succeeded', 'failed', 'cancelled')),
    CONSTRAINT final_exactly_when_ended CHECK ((state IN ('succeeded', 'failed', 'cancelled')) = (end_time IS NOT NULL)),
    CONSTRAINT running_exactly_when_leased CHECK ((state = 'running') = (lease_end IS NOT NULL)),
    CONSTRAINT started_exactly_when_attempted CHECK ((attempts > 0) = (start_time IS NOT NULL)),
    CONSTRAINT only_an_attempt_runs CHECK (attempts > 0 OR state IN ('queued', 'cancelled')),
    CONSTRAINT failures_are_attempts CHECK (failures BETWEEN 0 AND attempts),
    CONSTRAINT some_attempt_is_allowed CHECK (max_failures > 0),
    CONSTRAINT a_failure_has_a_cause CHECK (state <> 'failed' OR error IS NOT NULL),
    CONSTRAINT cancelled_only_on_request CHECK (state <> 'cancelled' OR cancel_requested),
    CONSTRAINT a_cancelled_job_does_not_wait CHECK (state <> 'queued' OR NOT cancel_requested),
    CONSTRAINT labels_are_an_object CHECK (jsonb_typeof(labels) = 'object')
-- Free space lets a heartbeat stay on its page, touching no index.
) WITH (fillfactor = 80);

CREATE INDEX jobs_in_claim_order ON packhorse.jobs (priority DESC, run_after, seq) WHERE state = 'queued';
-- Not on lease_end, which would make every heartbeat write to all indexes.
CREATE INDEX jobs_running ON packhorse.jobs (seq) WHERE state = 'running';
CREATE UNIQUE INDEX jobs_in_submit_order ON packhorse.jobs (seq);
CREATE INDEX jobs_by_batch ON packhorse.jobs (batch_id, seq) WHERE batch_id IS NOT NULL;

CREATE FUNCTION packhorse.refuse_change_of_final_state() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE check_violation USING MESSAGE = format('job %s is %s, which is final', OLD.id, OLD.state);
END
$$;

CREATE TRIGGER a_final_state_never_changes BEFORE UPDATE ON packhorse.jobs
    FOR EACH ROW WHEN (OLD.end_time IS NOT NULL AND NEW.state <> OLD.state)
    EXECUTE FUNCTION packhorse.refuse_change_of_final_state();

-- Encoded packhorse.v1.Problem and Options, as submitted.
CREATE TABLE packhorse.problems (
    job_id  uuid PRIMARY KEY REFERENCES packhorse.jobs ON DELETE CASCADE,
    problem bytea NOT NULL,
    options bytea NOT NULL
);

-- The best so far, and in the end the result. Both columns are an encoded packhorse.v1.Result:
-- `plan` has the long lists and `summary` the rest, so that summary || plan is the whole.
CREATE TABLE packhorse.results (
    job_id  uuid PRIMARY KEY REFERENCES packhorse.jobs ON DELETE CASCADE,
    summary bytea NOT NULL,
    plan    bytea NOT NULL
);

-- Compressing a large value takes several times as long as writing it.
ALTER TABLE packhorse.problems ALTER problem SET STORAGE EXTERNAL;
ALTER TABLE packhorse.results ALTER plan SET STORAGE EXTERNAL;

-- The request ids in use, and a digest of what each one asked for.
CREATE TABLE packhorse.requests (
    request_id text NOT NULL,
    -- A request has a row for each of its jobs, from 0.
    position   integer NOT NULL CONSTRAINT position_is_not_negative CHECK (position >= 0),
    digest     bytea NOT NULL,
    job_id     uuid NOT NULL REFERENCES packhorse.jobs ON DELETE CASCADE,
    PRIMARY KEY (request_id, position)
);

CREATE INDEX requests_by_job ON packhorse.requests (job_id);
