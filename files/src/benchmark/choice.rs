//! Picks one instance from a file that may hold several.

use packhorse_model::quoted;
use packhorse_proto::v1;

use crate::ReadError;

pub(crate) struct Choice<'a> {
    wanted: Option<&'a str>,
    offered: usize,
    first_name: Option<&'a str>,
    by_name: Option<v1::Problem>,
    by_number: Option<v1::Problem>,
}

impl<'a> Choice<'a> {
    pub fn new(wanted: Option<&'a str>) -> Self {
        Self { wanted, offered: 0, first_name: None, by_name: None, by_number: None }
    }

    pub fn offer(&mut self, name: Option<&'a str>, problem: v1::Problem) {
        self.offered += 1;
        self.first_name = self.first_name.or(name);
        if name.is_some() && name == self.wanted {
            self.by_name.get_or_insert(problem);
        } else if self.wanted.map_or(Ok(1), str::parse) == Ok(self.offered) {
            self.by_number = Some(problem);
        }
    }

    pub fn finish(self) -> Result<v1::Problem, ReadError> {
        let names = self.first_name.map(|name| format!(", or a name such as {}", quoted(name))).unwrap_or_default();
        let ways = format!("a number from 1 to {}{names}", self.offered);
        let cause = match (self.wanted, self.by_name.or(self.by_number)) {
            _ if self.offered == 0 => "the file holds no instance".to_owned(),
            (None, _) if self.offered > 1 => {
                format!("the file holds {} instances; pick one with --instance: {ways}", self.offered)
            }
            (_, Some(problem)) => return Ok(problem),
            (wanted, None) => {
                format!("the file has no instance {}; --instance takes {ways}", quoted(wanted.unwrap_or("")))
            }
        };
        Err(ReadError::File(cause))
    }
}
