mod bad_views;
mod concepts;
mod extraction;
mod ids;
mod mvd_checks;
mod mvd_extraction;
mod mvd_rules;
mod paper;
mod privacy;
mod selections;

use super::{Report, View};
use crate::ifc::fixture::{self, HOUSE, model_in};
use crate::ifc::{Model, Warnings};
use serde_json::{Value, json};

struct Extracted {
    text: String,
    model: Model,
    report: Report,
}

/// Every sub-model in the tests must read without a warning, so no reference in it dangles.
#[track_caller]
fn extracted(model: &Model, view: impl ToString) -> Extracted {
    let found = View::read(view.to_string().as_bytes()).unwrap().extract(model, &[]).unwrap();
    let model = fixture::read(&found.file);
    assert!(
        model.warnings_with(Warnings::default()).is_empty(),
        "{:?}",
        model.warnings_with(Warnings::default())
    );
    assert_eq!(model.instances().len(), found.report.instances);
    Extracted { text: String::from_utf8(found.file).unwrap(), model, report: found.report }
}

impl Extracted {
    /// Sorted, with commas between.
    fn names(&self, class: &str) -> String {
        let name = |own: crate::ifc::Instance<'_>| {
            own.attributes().text("Name").unwrap_or_default().to_string()
        };
        let mut names: Vec<_> = self.model.instances_of(class).map(name).collect();
        names.sort();
        names.join(",")
    }

    fn count(&self, class: &str) -> usize {
        self.model.instances_of(class).count()
    }

    #[track_caller]
    fn record(&self, id: u64) -> String {
        String::from_utf8_lossy(self.model.instance(id).unwrap().source()).into()
    }
}

fn house() -> Model {
    fixture::read(HOUSE)
}

fn model(records: &str) -> Model {
    model_in("IFC4", records)
}

/// A template's rules, from paths such as `IsDefinedBy>IfcRelDefinesByProperties>Name=RuleID`.
/// Brackets hold branches, with `|` between; braces hold a constraint.
fn rules(path: &str, is_attribute: bool) -> String {
    let (kind, inner) =
        if is_attribute { ("Attribute", "Entity") } else { ("Entity", "Attribute") };
    let (mut depth, mut branches) = (0, vec![String::new()]);
    for character in path.chars() {
        depth += i32::from(character == '(') - i32::from(character == ')');
        match character {
            '|' if depth == 0 => branches.push(String::new()),
            other => branches.last_mut().unwrap().push(other),
        }
    }
    let rule = |branch: &String| {
        let (head, rest) = branch.split_once('>').unwrap_or((branch, ""));
        let (head, constraint) = head.split_once('{').unwrap_or((head, ""));
        let (head, reference) = head.split_once('@').unwrap_or((head, ""));
        let (name, id) = head.split_once('=').unwrap_or((head, ""));
        let mut body = String::new();
        if let Some((prefix, template)) = reference.split_once(':') {
            body += &format!(
                r#"<References IdPrefix="{prefix}"><Template ref="{template}"/></References>"#
            );
        }
        if !rest.is_empty() {
            let rest = rest.strip_prefix('(').map_or(rest, |rest| &rest[..rest.len() - 1]);
            body += &format!("<{inner}Rules>{}</{inner}Rules>", rules(rest, !is_attribute));
        }
        if let Some(constraint) = constraint.strip_suffix('}') {
            body +=
                &format!(r#"<Constraints><Constraint Expression="{constraint}"/></Constraints>"#);
        }
        format!(r#"<{kind}Rule {kind}Name="{name}" RuleID="{id}">{body}</{kind}Rule>"#)
    };
    branches.iter().map(rule).collect()
}

fn template(uuid: &str, entity: &str, path: &str, subs: &str) -> String {
    let rules = rules(path, true);
    format!(
        r#"<ConceptTemplate uuid="{uuid}" applicableEntity="{entity}"><Rules>{rules}</Rules><SubTemplates>{subs}</SubTemplates></ConceptTemplate>"#
    )
}

fn rule(text: &str) -> String {
    format!(r#"<TemplateRule Parameters="{}"/>"#, quick_xml::escape::escape(text))
}

fn group(operator: &str, members: &[String]) -> String {
    format!(r#"<TemplateRules operator="{operator}">{}</TemplateRules>"#, members.concat())
}

fn applicability(template: &str, rules: &str) -> String {
    format!(r#"<Applicability><Template ref="{template}"/>{rules}</Applicability>"#)
}

fn root(entity: &str, body: &str) -> String {
    format!(r#"<ConceptRoot name="{entity}" applicableRootEntity="{entity}">{body}</ConceptRoot>"#)
}

/// `requirements` are pairs such as `cost=excluded`.
fn concept(template: &str, rules: &str, requirements: &str) -> String {
    let pairs = requirements.split(' ').filter_map(|own| own.split_once('='));
    let requirements: String = pairs
        .map(|(exchange, demand)| {
            format!(r#"<Requirement exchangeRequirement="{exchange}" requirement="{demand}"/>"#)
        })
        .collect();
    format!(
        r#"<Concepts><Concept uuid="c-{template}" name="{template}"><Template ref="{template}"/><Requirements>{requirements}</Requirements>{rules}</Concept></Concepts>"#
    )
}

fn mvd(templates: &str, roots: &str) -> String {
    let exchanges = r#"<ExchangeRequirement uuid="a" name="Design"/><ExchangeRequirement uuid="b" name="Tender"/>"#;
    format!(
        r#"<mvdXML xmlns="urn:any"><Templates>{templates}</Templates>
        <Views><ModelView><ExchangeRequirements>{exchanges}</ExchangeRequirements><Roots>{roots}</Roots></ModelView></Views></mvdXML>"#
    )
}

const PROPERTIES: &str = "IsDefinedBy>IfcRelDefinesByProperties>RelatingPropertyDefinition>IfcPropertySet>(Name=Set|HasProperties>IfcPropertySingleValue>(Name=Property|NominalValue=Value>IfcValue))";

/// Three walls with properties, one of them through its type.
const WALLS: &str = "
    1 Project P
    #2=IFCSIUNIT(*,.LENGTHUNIT.,.MILLI.,.METRE.);
    #3=IFCUNITASSIGNMENT((#2));
    10 Wall A $ $ $ 'T1' .SHEAR.
    11 WallStandardCase B $ $ $ 'T1'
    12 Wall C $ $ $ 'T2'
    13 WallType Outer $ (#32) $ $ $ .PARAPET.
    14 RelDefinesByType r (#11,#12) #13
    #20=IFCPROPERTYSINGLEVALUE('IsExternal',$,IFCBOOLEAN(.T.),$);
    #21=IFCPROPERTYSINGLEVALUE('IsExternal',$,IFCBOOLEAN(.F.),$);
    #22=IFCPROPERTYSINGLEVALUE('Width',$,IFCPOSITIVELENGTHMEASURE(300.),$);
    #23=IFCPROPERTYSINGLEVALUE('Rating',$,IFCLABEL('F90'),$);
    #24=IFCPROPERTYSINGLEVALUE('Rating',$,$,$);
    #25=IFCPROPERTYSINGLEVALUE('Price',$,IFCREAL(4711.),$);
    30 PropertySet Common (#20,#22,#23)
    31 PropertySet Common (#21,#24)
    32 PropertySet Common (#20)
    33 PropertySet Costs (#25)
    40 RelDefinesByProperties r (#10) #30
    41 RelDefinesByProperties r (#11) #31
    42 RelDefinesByProperties r (#10,#11) #33";

fn selecting(selection: Value) -> Value {
    json!({ "select": selection })
}
