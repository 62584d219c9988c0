"""The job that puts a satellite's situation to the decision, and stores what that says."""
