//! The functions on durations, dates and times (F&O 5.2, 10.5, 10.7 and 16).

use xsdjit_datatypes::Builtin;
use xsdjit_datatypes::calendar::MAX_ZONE;

use super::Arguments;
use super::signature::signatures;
use crate::context::DynamicContext;
use crate::error::{Error, Result};
use crate::node::Node;
use crate::types::Type;
use crate::value::{Atom, Duration, Fields, Moment, Value};

#[derive(Clone, Copy, Debug)]
pub(super) enum Function {
    Extract(Field),
    Zone,
    Adjust(Builtin),
    Combine,
    Current(Builtin),
    ImplicitZone,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Field {
    Year,
    Month,
    Day,
    Hour,
    Minute,
    Second,
}

signatures! {
    "years-from-duration" (optional(Type::DURATION)) => Extract(Field::Year),
    "months-from-duration" (optional(Type::DURATION)) => Extract(Field::Month),
    "days-from-duration" (optional(Type::DURATION)) => Extract(Field::Day),
    "hours-from-duration" (optional(Type::DURATION)) => Extract(Field::Hour),
    "minutes-from-duration" (optional(Type::DURATION)) => Extract(Field::Minute),
    "seconds-from-duration" (optional(Type::DURATION)) => Extract(Field::Second),
    "year-from-dateTime" (optional(Type::DATE_TIME)) => Extract(Field::Year),
    "month-from-dateTime" (optional(Type::DATE_TIME)) => Extract(Field::Month),
    "day-from-dateTime" (optional(Type::DATE_TIME)) => Extract(Field::Day),
    "hours-from-dateTime" (optional(Type::DATE_TIME)) => Extract(Field::Hour),
    "minutes-from-dateTime" (optional(Type::DATE_TIME)) => Extract(Field::Minute),
    "seconds-from-dateTime" (optional(Type::DATE_TIME)) => Extract(Field::Second),
    "timezone-from-dateTime" (optional(Type::DATE_TIME)) => Zone,
    "year-from-date" (optional(Type::DATE)) => Extract(Field::Year),
    "month-from-date" (optional(Type::DATE)) => Extract(Field::Month),
    "day-from-date" (optional(Type::DATE)) => Extract(Field::Day),
    "timezone-from-date" (optional(Type::DATE)) => Zone,
    "hours-from-time" (optional(Type::TIME)) => Extract(Field::Hour),
    "minutes-from-time" (optional(Type::TIME)) => Extract(Field::Minute),
    "seconds-from-time" (optional(Type::TIME)) => Extract(Field::Second),
    "timezone-from-time" (optional(Type::TIME)) => Zone,
    "adjust-dateTime-to-timezone" (optional(Type::DATE_TIME)) Optional(optional(Type::DAY_TIME_DURATION)) => Adjust(Builtin::DateTime),
    "adjust-date-to-timezone" (optional(Type::DATE)) Optional(optional(Type::DAY_TIME_DURATION)) => Adjust(Builtin::Date),
    "adjust-time-to-timezone" (optional(Type::TIME)) Optional(optional(Type::DAY_TIME_DURATION)) => Adjust(Builtin::Time),
    "dateTime" (optional(Type::DATE), optional(Type::TIME)) => Combine,
    "current-dateTime" () => Current(Builtin::DateTime),
    "current-date" () => Current(Builtin::Date),
    "current-time" () => Current(Builtin::Time),
    "implicit-timezone" () => ImplicitZone,
}

impl Function {
    pub fn call<'a, N: Node<'a>>(
        self,
        arguments: &Arguments<'a, N>,
        context: &mut DynamicContext<'a, '_, N>,
    ) -> Result<Option<Atom<'a>>> {
        let moment = |index| {
            if let Some(Value::Moment(moment)) = arguments.value(index) { Some(moment) } else { None }
        };
        let duration = |index| {
            if let Some(Value::Duration(duration)) = arguments.value(index) { Some(duration) } else { None }
        };
        let of_zone = |zone| Atom::duration(Type::DAY_TIME_DURATION, Duration::of_minutes(zone));
        Ok(match self {
            Self::Extract(field) => moment(0)
                .map(Moment::fields)
                .or_else(|| duration(0).map(Duration::fields))
                .map(|fields| field.of(fields)),
            Self::Zone => moment(0).and_then(|moment| moment.zone).map(of_zone),
            Self::Adjust(primitive) => {
                let zone =
                    if arguments.has(1) { duration(1).map(to_zone).transpose()? } else { Some(context.zone) };
                moment(0)
                    .map(|moment| moment.in_zone(zone, primitive))
                    .transpose()?
                    .map(|moment| Atom::moment(primitive, moment))
            }
            Self::Combine => moment(0).zip(moment(1)).map(|(date, time)| combine(date, time)).transpose()?,
            Self::Current(primitive) => Some(Atom::moment(
                primitive,
                Moment::since_1970(context.now(), context.zone)?.restricted(primitive)?,
            )),
            Self::ImplicitZone => Some(of_zone(context.zone)),
        })
    }
}

impl Field {
    fn of(self, fields: Fields) -> Atom<'static> {
        match self {
            Self::Year => Atom::integer(fields.year),
            Self::Month => Atom::integer(fields.month),
            Self::Day => Atom::integer(fields.day),
            Self::Hour => Atom::integer(fields.hour),
            Self::Minute => Atom::integer(fields.minute),
            Self::Second => Atom::decimal(fields.second),
        }
    }
}

fn to_zone(duration: &Duration) -> Result<i16> {
    let seconds =
        duration.seconds().to_i64().filter(|seconds| seconds % 60 == 0 && seconds.abs() <= MAX_ZONE);
    let invalid = || Error::new("FODT0003", "a time zone must be whole minutes, from -PT14H to PT14H");
    seconds.map(|seconds| (seconds / 60) as i16).ok_or_else(invalid)
}

fn combine(date: &Moment, time: &Moment) -> Result<Atom<'static>> {
    if date.zone.zip(time.zone).is_some_and(|(a, b)| a != b) {
        return Err(Error::new("FORG0008", "the date and the time have different time zones"));
    }
    let Fields { year, month, day, .. } = date.fields();
    let fields = Fields { year, month, day, ..time.fields() };
    Ok(Atom::moment(
        Builtin::DateTime,
        Moment::of_fields(&fields, date.zone.or(time.zone), Builtin::DateTime)?,
    ))
}
