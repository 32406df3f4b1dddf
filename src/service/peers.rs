//! Asking the bus about other connections. zbus's proxies would take `pagefbd` past 4 MiB.

use std::future::ready;

use futures_util::{Stream, StreamExt};
use zbus::{Connection, Message, MessageStream, fdo};

const BUS: &str = "org.freedesktop.DBus";

/// The unique name of the connection that has `name`, if one does.
pub async fn owner(connection: &Connection, name: &str) -> zbus::Result<Option<String>> {
    let path = "/org/freedesktop/DBus";
    match connection.call_method(Some(BUS), path, Some(BUS), "GetNameOwner", &name).await {
        Ok(reply) => reply.body().deserialize().map(Some),
        Err(zbus::Error::FDO(error)) if matches!(*error, fdo::Error::NameHasNoOwner(_)) => Ok(None),
        Err(error) => Err(error),
    }
}

/// The broadcasts that match `rule`. The bus vouches for their sender, whereas anyone can send a
/// signal straight to the daemon.
pub async fn signals(
    connection: &Connection,
    rule: &str,
) -> zbus::Result<impl Stream<Item = Message> + Unpin + use<>> {
    let rule = format!("type='signal',{rule}");
    let all = MessageStream::for_match_rule(rule.as_str(), connection, None).await?;
    Ok(all.filter_map(|signal| ready(signal.ok().filter(|s| s.header().destination().is_none()))))
}

/// Returns when the connection with this unique name has left the bus.
pub async fn departure(connection: &Connection, name: &str) -> zbus::Result<()> {
    let rule = format!("sender='{BUS}',member='NameOwnerChanged',arg0='{name}'");
    let mut changes = signals(connection, &rule).await?;
    // It may have left before the match was in place.
    if owner(connection, name).await?.is_some() {
        changes.next().await;
    }
    Ok(())
}
