"""Release and grade the assignments. book/use/instructors.md describes the workflow.

seeding, sources    a source notebook and a lecturer's seed → an Assignment
hand_out            what students get
submissions, owners what they send back, and whose it is
cells               which assignment a notebook is, and what to run and test in it
grading, worker     running it, in a process of its own; counting, for a task that must be fast
reports             the table of grades and the feedback
"""
