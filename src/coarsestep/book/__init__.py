"""The helpers of the book's chapters. They change with the chapters, and are not the library."""
