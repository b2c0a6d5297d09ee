//! Layouts of jobs on identical machines.

use packhorse_proto::v1::{self, Goal};

use super::{Tokens, item, problem};
use crate::ReadError;

pub(crate) fn ipms(tokens: &mut Tokens<'_>) -> Result<v1::Problem, ReadError> {
    let (rows, machines) = (tokens.item_rows()?, tokens.whole("the number of machines")?);
    let bin = v1::Bin { count: Some(machines), ..v1::Bin::default() };
    Ok(problem(Goal::Balance, tokens.repeat(rows, item)?, vec![bin]))
}

pub(crate) fn p_cmax(tokens: &mut Tokens<'_>) -> Result<v1::Problem, ReadError> {
    tokens.keyword("p")?;
    tokens.keyword("p_cmax")?;
    let problem = ipms(tokens)?;
    tokens.keyword("0").map(|()| problem)
}
