use super::*;
use crate::bcf::owl::{Addresses, Described, Labels, Reader};
use crate::rdf::{self, Syntax};
use oxrdf::Triple;

const IRI: &str = "http://h/local/topics/t/";

fn addresses() -> Addresses {
    let [comments, viewpoints] = ["comments/", "viewpoints/"].map(|name| format!("{IRI}{name}"));
    Addresses {
        project: "http://h/local/".into(),
        topic: IRI.into(),
        comments,
        viewpoints,
        elsewhere: Default::default(),
    }
}

fn parse(turtle: &str) -> Vec<Triple> {
    let turtle = format!("@prefix : <http://lbd.arch.rwth-aachen.de/bcfOWL#> . {turtle}");
    rdf::parse(turtle.as_bytes(), Syntax::Turtle, IRI).unwrap()
}

fn read_from<T: Described>(triples: &[Triple]) -> T {
    T::read(Reader::new(triples, &Labels::default()).node(IRI))
}

/// Through Turtle, as a pod stores it.
fn stored<T: Described>(value: &T) -> T {
    let turtle = rdf::serialize_at(&value.triples(IRI, &addresses()), Syntax::Turtle, IRI).unwrap();
    read_from(&rdf::parse(&turtle, Syntax::Turtle, IRI).unwrap())
}

#[test]
fn no_field_is_lost_in_triples() {
    let Issue { mut topic, mut comments, mut viewpoints } = full();
    topic
        .locations_mut()
        .chain(viewpoints[0].locations_mut())
        .for_each(|own| *own = format!("http://h/{own}"));
    topic.imported = Some(merge::remember(&topic));
    (topic.server_assigned_id, topic.source_id) = (Some("1".into()), Some("X-1".into()));
    topic.labels.push("\" . <a> <b> #%".into());
    topic.assumed.author = Some(User::WebId("http://h/card#me".into()));
    (comments[0].reply_to, comments[0].status) = (Some(Guid::random()), Some("Error".into()));
    viewpoints[0].scene_guid = Some(Guid::random());
    viewpoints[0].orthogonal_camera = viewpoints[0].perspective_camera.clone();
    topic.related_topics.push(Guid::of(GUID));
    assert_eq!(stored(&topic), topic);
    assert_eq!(stored(&topic).related_topics[1].to_string(), GUID);
    assert_eq!(stored(&comments[0]), comments[0]);
    assert_eq!(stored(&viewpoints[0]), viewpoints[0]);
    assert_eq!(stored(&topic.creation_event()), topic.creation_event());
    let mut project =
        Project { id: Some("x".into()), name: Some("y".into()), ..Project::default() };
    project.extensions.add_used([&topic].into_iter());
    assert_eq!(stored(&project), project);
}

#[test]
fn the_variants_of_other_writers_are_read() {
    let topic: Topic = read_from(&parse(
        "<> a :Topic; :hasTitle 'T'@en; :hasTopicStatus <../../In%20Review>; :hasPriority 'Low';
            :hasTopicType [ <http://www.w3.org/2000/01/rdf-schema#label> 'Clash' ]; :hasAssignedTo <mailto:a@example.com> .",
    ));
    let values = [topic.topic_status, topic.priority, topic.topic_type].map(Option::unwrap);
    assert_eq!(
        (topic.title.as_str(), values),
        ("T", ["In Review", "Low", "Clash"].map(String::from))
    );
    assert_eq!(topic.assigned_to, Some(User::Named("a@example.com".into())));
    assert_eq!(read_from::<Comment>(&parse("<> :hasComment 'C' .")).text, "C");
    let viewpoint: Viewpoint = read_from(&parse(
        "<> :hasDefaultVisibility false; :hasSnapshot <s.png>; :hasSelection [ :hasIfcGuid 'x' ];
            :hasPerspectiveCamera [ :hasFieldOfView '60.0'^^<http://www.w3.org/2001/XMLSchema#float>;
              :hasCameraViewPoint 'POINT Z(1 2 3.5)'; :hasCameraDirection 'POINT Z (0 1 0)'; :hasCameraUpVector 'POINT(0 0 1)' ] .",
    ));
    assert_eq!((viewpoint.default_visibility, viewpoint.selection.len()), (Some(false), 1));
    assert_eq!(viewpoint.snapshot, Some(format!("{IRI}s.png")));
    assert_eq!(viewpoint.perspective_camera.unwrap().view_point, Vector { x: 1.0, y: 2.0, z: 3.5 });
}

#[test]
fn a_change_leaves_all_else_in_a_document_as_it_was_written() {
    let kept = "<> a :Topic; :hasTitle 'Tür'@de, 'Door'@en; <http://h/cost> [ <http://h/euros> 5 ]; :hasPriority <#shared> .
        <#shared> <http://www.w3.org/2000/01/rdf-schema#label> 'High' . <#other> a :Topic; :hasStage <#shared> .";
    let document = parse(&format!(
        "{kept} <> :hasStage <#shared>; :hasTopicStatus [ <http://www.w3.org/2000/01/rdf-schema#label> 'Open' ] ."
    ));
    let before: Topic = read_from(&document);
    let after = Topic {
        stage: None,
        topic_status: None,
        description: Some("New".into()),
        ..before.clone()
    };
    let [old, new] = [before, after].map(|topic| topic.triples(IRI, &addresses()));
    let sorted = |triples: Vec<Triple>| {
        triples.iter().map(Triple::to_string).collect::<std::collections::BTreeSet<_>>()
    };
    let revised = owl::revise(document, IRI, &old, &new);
    assert_eq!(sorted(revised), sorted(parse(&format!("{kept} <> :hasDescription 'New' ."))));
}

#[test]
fn every_term_of_ours_is_defined_in_the_vocabulary() {
    let sources = [
        include_str!("../owl/terms.rs"),
        include_str!("../owl/topic.rs"),
        include_str!("../owl/viewpoint.rs"),
        include_str!("../owl/project.rs"),
        include_str!("../owl/history.rs"),
    ];
    let terms: Vec<_> = sources.iter().flat_map(|source| source.split("own!(\"").skip(1)).collect();
    assert!(terms.len() > 50);
    for term in terms.iter().map(|rest| rest.split('"').next().unwrap()) {
        assert!(rdf::vocab::BIMPOD_TURTLE.contains(&format!("\n:{term} a ")), "{term}");
    }
}
