/** It is constant. Users' text reaches the page only as JSON, and is shown only through `textContent`. */
export const MARKUP = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>lull dev</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="page.css">
<header>
  <h1>lull dev</h1>
  <input id="search" type="search" placeholder="Find a key" aria-label="Find a key" spellcheck="false">
  <label>Show <select id="span">
    <option value="">everything</option>
    <option value="60000">a minute</option>
    <option value="600000">ten minutes</option>
    <option value="3600000">an hour</option>
    <option value="86400000">a day</option>
  </select></label>
  <button id="flush" title="Close every open window now">Flush</button>
  <button id="reset" title="Drop every window, watermark and message">Reset</button>
</header>
<p id="connection" role="alert" hidden></p>
<p id="problem" role="alert" hidden></p>
<main>
  <section class="wide">
    <p id="totals"></p>
    <p>Events are placed by their own time, not by when they arrive. The <b>watermark</b> is the time up to which Lull
      takes them all to have arrived, and a window is reported when the watermark passes its end. <span id="note"></span></p>
    <div id="timelines"></div>
    <ul class="legend">
      <li><i class="open"></i>open: first to last event
      <li><i class="open reach"></i>the rest of the window
      <li><i class="complete"></i>complete: reported, and still takes late events
      <li><i class="sealed"></i>sealed: reported for good
      <li>Times are in UTC.
    </ul>
  </section>
  <section>
    <h2>Send an event</h2>
    <form id="send">
      <textarea name="text" rows="4" spellcheck="false" aria-label="Event" required></textarea>
      <p id="guess" hidden>No pipeline would accept the sample as it is. Add what your config asks for.</p>
      <p>Write <code>"$now"</code> for the present, or <code>"$now-10m"</code> for an event that comes out of order.
        An event is too late once its window is sealed, and none is until there is a watermark.</p>
      <button class="main">Send</button>
    </form>
    <form id="watermark" hidden>
      <input name="text" value="$now" aria-label="Watermark" required>
      <button>Set the watermark</button>
    </form>
    <p id="outcome" role="status"></p>
    <ol id="notes" aria-live="polite"></ol>
  </section>
  <section>
    <h2>Results <small id="results-shown"></small></h2>
    <ol id="results" tabindex="0" aria-label="Results"></ol>
  </section>
  <section>
    <h2>Rejects <small id="rejects-shown"></small></h2>
    <ol id="rejects" tabindex="0" aria-label="Rejects"></ol>
  </section>
</main>
<script src="page.js"></script>
</html>
`;
