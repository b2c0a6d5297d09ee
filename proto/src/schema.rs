//! The API's messages as their descriptors have them, to hold encoded ones against. prost drops the fields that it
//! does not know, and a rule must never be lost like that.

use std::sync::LazyLock;

use packhorse_model::InputError;
use pbjson_types::field_descriptor_proto::Label;
use pbjson_types::{DescriptorProto, EnumDescriptorProto, FieldDescriptorProto, FileDescriptorSet};
use prost::{Message, Name};

use crate::FILE_DESCRIPTOR_SET;
use crate::wire::{self, Value};

const PACKAGE: &str = "packhorse.v1";

pub(crate) static SCHEMA: LazyLock<Schema> = LazyLock::new(Schema::new);

pub(crate) struct Schema {
    /// Each message's name and fields.
    messages: Vec<(String, Vec<Field>)>,
    /// Of each field, as `Item.size`, and of each enum value.
    pub names: Vec<String>,
}

struct Field {
    number: u32,
    /// As it stands in a path.
    own_name: String,
    /// Its position in [`Schema::names`].
    name: usize,
    is_list: bool,
    /// The message that it holds, if that is one of ours.
    message: Option<usize>,
    /// If it is an enum: each value and the position of its name.
    values: Vec<(u64, usize)>,
}

impl Schema {
    fn new() -> Self {
        let files = FileDescriptorSet::decode(FILE_DESCRIPTOR_SET).expect("the descriptors are compiled in").file;
        let ours = || files.iter().filter(|file| file.package() == PACKAGE);
        let messages: Vec<&DescriptorProto> = ours().flat_map(|file| &file.message_type).collect();
        let enums: Vec<&EnumDescriptorProto> = ours().flat_map(|file| &file.enum_type).collect();
        let mut names = Vec::new();
        let mut add_name = |name: String| {
            names.push(name);
            names.len() - 1
        };
        let mut field = |message: &str, field: &FieldDescriptorProto| {
            let is_its_type = |name: &str| field.type_name() == format!(".{PACKAGE}.{name}");
            let values = enums.iter().filter(|each| is_its_type(each.name())).flat_map(|each| &each.value);
            Field {
                number: field.number().cast_unsigned(),
                own_name: field.name().to_owned(),
                name: add_name(format!("{message}.{}", field.name())),
                is_list: field.label() == Label::Repeated,
                message: messages.iter().position(|message| is_its_type(message.name())),
                values: values.map(|value| (value.number() as u64, add_name(value.name().to_owned()))).collect(),
            }
        };
        let with_fields = |message: &&DescriptorProto| {
            (message.name().to_owned(), message.field.iter().map(|each| field(message.name(), each)).collect())
        };
        let messages = messages.iter().map(with_fields).collect();
        Self { messages, names }
    }

    fn position<M: Name>(&self) -> usize {
        self.messages.iter().position(|(name, _)| name == M::NAME).expect("only the API's own messages are looked up")
    }

    /// Marks in `marks`, which follows [`Self::names`], all that can stand in an `M`.
    pub fn mark_possible<M: Name>(&self, marks: &mut [bool]) {
        let mut open = vec![self.position::<M>()];
        while let Some(message) = open.pop() {
            for field in &self.messages[message].1 {
                marks[field.name] = true;
                field.values.iter().for_each(|&(_, name)| marks[name] = true);
                open.extend(field.message);
            }
        }
    }

    /// Marks all that stands in this one, and refuses a field that is unknown. Its own such field is blamed on
    /// `name`, and one further in on its path.
    pub fn mark_used<M: Name>(&self, encoded: &[u8], name: &str, marks: &mut [bool]) -> Result<(), InputError> {
        self.walk(self.position::<M>(), encoded, marks).map_err(|(mut path, number)| {
            path.reverse();
            let cause = format!("has field {number}, which this release of packhorse does not know; upgrade it");
            InputError::new(if path.is_empty() { name.to_owned() } else { path.join(".") }, cause)
        })
    }

    /// The error has the path from the inside out, and the unknown number.
    fn walk(&self, message: usize, encoded: &[u8], marks: &mut [bool]) -> Result<(), (Vec<String>, u32)> {
        for (position, (number, value)) in wire::fields(encoded).enumerate() {
            let field = self.messages[message].1.iter().find(|field| field.number == number);
            let field = field.ok_or_else(|| (Vec::new(), number))?;
            marks[field.name] = true;
            if let (Some(inner), Value::Delimited(entry)) = (field.message, value) {
                self.walk(inner, entry, marks).map_err(|(mut path, unknown)| {
                    let index = wire::fields(encoded).take(position).filter(|&(other, _)| other == number).count();
                    path.push(if field.is_list {
                        format!("{}[{index}]", field.own_name)
                    } else {
                        field.own_name.clone()
                    });
                    (path, unknown)
                })?;
            } else if !field.values.is_empty() {
                // Validation refuses a value that is unknown, as prost keeps it.
                let known =
                    wire::varints(value).filter_map(|number| field.values.iter().find(|value| value.0 == number));
                known.for_each(|&(_, name)| marks[name] = true);
            }
        }
        Ok(())
    }

    pub fn no_marks(&self) -> Vec<bool> {
        vec![false; self.names.len()]
    }
}

pub(crate) fn refuse_unknown<M: Name>(encoded: &[u8], name: &str) -> Result<(), InputError> {
    SCHEMA.mark_used::<M>(encoded, name, &mut SCHEMA.no_marks())
}

/// Decodes a message of `packhorse.v1` that another release may have written, and refuses it if any field would be lost.
pub fn decode_whole<M: Name + Default>(encoded: &[u8]) -> Result<M, InputError> {
    let name = M::NAME.to_lowercase();
    refuse_unknown::<M>(encoded, &name)?;
    M::decode(encoded).map_err(|error| InputError::new(name, error.to_string()))
}
