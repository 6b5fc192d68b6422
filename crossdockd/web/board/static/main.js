// Reads the address, and shows what it asks for.
//
//   /              the day, if there is an obvious one; else the list    /?jobs          the list
//   /?job=ID       a job                                                 /?job=ID&wall   it, for a wall screen
//   /?wall         whichever job is the newest, for a wall screen
import { session } from "./api.js";
import { Board } from "./board.js";
import { h } from "./dom.js";
import { drawPlainHeader, jobAddress } from "./header.js";
import { drawJobs, obviousJob, showHome, watchJobs } from "./home.js";
import { drawStale } from "./status.js";
import { showWarnings, takeDrops } from "./upload.js";

const query = new URLSearchParams(location.search);
export const board = new Board(query.has("wall"));

document.documentElement.classList.toggle("wall", board.isWall);
drawPlainHeader();
takeDrops(() => !board.isWall && !session.readOnly);

if (query.get("job")) {
  board.follow(query.get("job"));
  showWarnings(query.get("job"));
} else if (board.isWall) {
  watchJobs(followNewest, { limit: 1, onTrouble: (trouble) => board.feed || drawStale(trouble) });
} else {
  chooseJob();
}

function followNewest([newest]) {
  if (newest) board.follow(newest.job);
  else if (!board.feed) showHome(h("section", h("h2", "No day has been planned yet.")));
}

/** Once there is a list to choose from, it stays. */
function chooseJob() {
  let mayChoose = !query.has("jobs");
  watchJobs((jobs) => {
    const job = mayChoose && obviousJob(jobs);
    mayChoose &&= jobs.length === 0;
    if (!job) return drawJobs(jobs);
    history.replaceState(null, "", jobAddress(job));
    board.follow(job);
    return true;
  });
}
