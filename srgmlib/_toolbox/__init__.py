"""For a reader's own failure log. No paper's chapter needs any of it."""
