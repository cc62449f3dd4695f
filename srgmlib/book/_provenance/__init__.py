"""Descriptions, locks and records. They let `register` say which runs are the book's own."""
