"""MkDocs hook: search works in a site that is opened from disk, with no network.

A browser will not start a worker from a file. The theme's offline plugin gets round that with a script from another
host. This puts a local one in its place, which starts the worker from its text.
"""

import json
from pathlib import Path

SCRIPT = "assets/javascripts/search-from-disk.js"
STARTER = """if (location.protocol === "file:") {
  const source = URL.createObjectURL(new Blob([%s], { type: "text/javascript" }));
  window.Worker = class extends Worker {
    constructor() {
      super(source);
    }
  };
}
"""


def on_config(config):
    config.extra["polyfills"] = [SCRIPT]


def on_post_build(config):
    site = Path(config.site_dir)
    (worker,) = site.glob("assets/javascripts/workers/search.*.js")
    (site / SCRIPT).write_text(STARTER % json.dumps(worker.read_text("utf-8")), "utf-8")
