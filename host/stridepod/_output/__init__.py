"""Results for people and programs: text, reports and exports. Start at `session_files`."""
