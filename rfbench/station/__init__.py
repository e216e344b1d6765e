"""The technician's web page. It drives the workflows and shows their results, and no more."""
