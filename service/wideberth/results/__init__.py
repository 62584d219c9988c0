"""What Wideberth tells its users, as typed values: an assessment, a plan, an event, a proposal.

They pass unchanged between the pipeline, the store, the pages and the API, and become JSON only
at the edge (`wideberth.model`). Outside programs rely on the fields' names: add, and rename none.
"""
