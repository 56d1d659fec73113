//! What the server tells its operator at start-up.

use crate::identity::BaseUrl;
use std::path::Path;

pub fn first_start(
    base: &BaseUrl,
    office: &str,
    token: &str,
    password_link: &str,
    data: &Path,
) -> String {
    let (project, data) = (format!("{base}/{office}/projects/house"), data.display());
    format!(
        "Created the pod {base}/{office}/ in {data}.
Its owner's WebID is {web_id}, and this token, shown only once, signs in as that:

  export TOKEN={token}

Upload a model. The project is created on the way:

  curl -H \"Authorization: Bearer $TOKEN\" -H 'Prefer: wait=60' -T examples/house.ifc \\
    {project}/local/models/

Ask for its walls:

  curl -H \"Authorization: Bearer $TOKEN\" -H 'Accept: text/csv' {project}/sparql \\
    --data-urlencode 'query=SELECT ?wall {{ ?wall a <https://pi.pauwel.be/voc/buildingelement#Wall> }}'

To use the app at {base}/app/, set the owner's password. This link works once, within a week:

  {base}{password_link}

Add a colleague, and make more tokens:

  bimpod user add NAME --data {data}
  bimpod token create NAME --data {data}
",
        web_id = base.web_id(office),
    )
}

pub fn changed_base_url(known: &str, given: &BaseUrl) -> String {
    format!(
        "this data folder belongs to {known}, not {given}. Every WebID and element IRI holds that \
         address. Start with `--base-url {known}`, or move all of them with `bimpod rebase {given}`"
    )
}
