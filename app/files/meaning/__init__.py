"""What a row's figures mean. Whatever in the file bears on that is read, or stops the import."""
