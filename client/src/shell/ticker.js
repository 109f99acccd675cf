/** A worker that beats for the page's watchdog: a hidden tab's own timers may wait a minute. */

setInterval(() => postMessage(null), 100);
