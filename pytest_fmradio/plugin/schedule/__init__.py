"""Looking ahead through the plan: which tests share the chamber, and how long all will take."""
