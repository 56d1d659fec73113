//! When tasks take place.

use super::describer::{Describer, Fact};
use crate::ifc::{Instance, Value};

const DATES: [(&str, &str); 4] = [
    ("ScheduleStart", "start"),
    ("ScheduleFinish", "finish"),
    ("ActualStart", "actualStart"),
    ("ActualFinish", "actualFinish"),
];

impl Describer<'_> {
    pub fn add_task_times(&mut self, task: Instance<'_>, facts: &mut Vec<Fact>) {
        if !task.is_a("IfcTask") {
            return;
        }
        let ifc2x3_times =
            || task.across("IfcRelAssignsTasks", "RelatedObjects", "TimeForTask").next();
        let Some(times) = task.reference("TaskTime").or_else(ifc2x3_times) else { return };
        let attributes = times.attributes();
        let mut add = |link, text: Option<String>, ifc_type| {
            let value = text.map(|text| self.literal(&Value::Text(text.into()), Some(ifc_type)));
            facts.extend(value.map(|value| self.fact(link, value)));
        };
        for (attribute, link) in DATES {
            let text = attributes.text(attribute).map(String::from);
            let date = text.or_else(|| times.reference(attribute)?.iso_date_time());
            // One datatype for all, because SPARQL cannot compare a date with a date and time.
            add(
                link,
                date.map(|date| if date.contains('T') { date } else { date + "T00:00:00" }),
                "IfcDateTime",
            );
        }
        let seconds = attributes.get("ScheduleDuration").as_number();
        let seconds =
            seconds.and_then(|number| self.units.resolve("IfcTimeMeasure", None)?.to_si(number));
        let duration = attributes.text("ScheduleDuration").map(String::from);
        if let Some(duration) = duration.or(seconds.map(|seconds| format!("PT{seconds}S"))) {
            let duration = self.literal(&Value::Text(duration.into()), Some("IfcDuration"));
            facts.push(self.fact("duration", duration));
        }
    }
}
