"""The basic study's report, project and map sheets."""
