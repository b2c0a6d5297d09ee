//! End to end: the real binary, real Postgres and real gRPC, all on loopback.
//!
//! Each test has a private cluster of its own, or with `DATABASE_URL` a database of its own there.
//! Tests wait for conditions, with a deadline that only ends a test that would otherwise hang.

mod access;
mod api;
mod bad_requests;
mod batches;
mod cases;
mod cli;
mod faults;
mod features;
mod harness;
mod limits;
mod managed;
mod manual;
mod operations;
mod outages;
mod proxies;
mod python;
mod queue;
mod released_api;
mod rules;
mod scheduling;
mod schemes;
mod tables;
mod terminal;
mod up;
mod upgrade;
mod web;
