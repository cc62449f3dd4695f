"""For a reader's own failure log, or own optimizer. No paper's chapter needs any of it."""
