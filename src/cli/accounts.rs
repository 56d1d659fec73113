//! Account commands. They write to the catalog themselves, so they work while a server runs.

use super::serve::BASE_URL_SETTING;
use super::{Account, Outcome};
use crate::identity::{self, Agent, BaseUrl};
use crate::jobs::Triggers;
use crate::pod::{Limits, Pods};
use crate::store::{DataFolder, Store};

pub async fn add_user(Account { name, data }: Account) -> Outcome {
    let store = Store::open(&DataFolder::open(&data.folder)?)?;
    let known_base = store.catalog.read(|snapshot| snapshot.setting(BASE_URL_SETTING))?;
    // Before the first start there is no base URL, and a new pod stores none.
    let base: BaseUrl = known_base.as_deref().unwrap_or("http://localhost").parse()?;
    let pods = Pods::new(store, base, Limits::default(), Box::new(Triggers));
    let account = name.clone();
    pods.edit(&Agent::Anonymous, move |edit| edit.add_account_with_pod(&account)).await?;
    let base = known_base.unwrap_or_default();
    println!("Created the pod {base}/{name}/ for the WebID {base}/{name}/profile/card#me");
    Ok(())
}

pub async fn create_token(Account { name, data }: Account) -> Outcome {
    if !data.folder.exists() {
        return Err(format!(
            "there is no data folder {}; name yours with --data",
            data.folder.display()
        )
        .into());
    }
    let store = Store::open(&DataFolder::open(&data.folder)?)?;
    println!(
        "{}",
        store.catalog.write(move |transaction| identity::create_token(transaction, &name)).await?
    );
    Ok(())
}
