//! IFC2X3 spells dates as entities; later schemas use ISO 8601 text.

use super::Instance;

impl Instance<'_> {
    /// An `IfcCalendarDate` or `IfcDateAndTime` in ISO 8601.
    pub fn iso_date_time(self) -> Option<String> {
        let date = self.reference("DateComponent").unwrap_or(self);
        let [year, month, day] = date.numbers(["YearComponent", "MonthComponent", "DayComponent"]);
        let mut text = format!("{:04}-{:02}-{:02}", year?, month?, day?);
        if let Some(time) = self.reference("TimeComponent") {
            let parts = time.numbers(["HourComponent", "MinuteComponent", "SecondComponent"]);
            let [hour, minute, second] = parts.map(Option::unwrap_or_default);
            text += &format!("T{hour:02}:{minute:02}:{second:02}");
            if let Some(zone) = time.reference("Zone") {
                let offset = zone.numbers(["HourOffset", "MinuteOffset"]);
                let [hours, minutes] = offset.map(Option::unwrap_or_default);
                let behind = zone.attributes().get("Sense").as_str() == Some("BEHIND");
                text += &format!("{}{hours:02}:{minutes:02}", if behind { '-' } else { '+' });
            }
        }
        Some(text)
    }

    fn numbers<const N: usize>(self, names: [&str; N]) -> [Option<u32>; N] {
        let attributes = self.attributes();
        names.map(|name| attributes.get(name).as_number().map(|number| number as u32))
    }
}
