// Where an OAuth server sends the user back. The tab that started the sign-in knows it by its `state`.
new BroadcastChannel('liveserver-sign-in').postMessage(location.search);
history.replaceState(null, '', location.pathname);
window.close();
