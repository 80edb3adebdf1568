"""The paper of an assessment, a plan or a comparison: a file for the brief, and one for each section."""
