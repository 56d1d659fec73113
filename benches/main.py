"""Runs the benchmarks that are named, or all, and prints a Markdown table."""

import sys

import capacity
import checks
import documents
import dpop
import federation
import issues
import limits
import models

import app
import geometry
import revisions
import sharing
import views

BENCHMARKS = {
    "upload": models.run_upload,
    "queries": models.run_queries,
    "documents": documents.run,
    "dpop": dpop.run,
    "growth": models.run_growth,
    "busy": models.run_reads_during_conversion,
    "issues": issues.run,
    "federation": federation.run,
    "geometry": geometry.run,
    "views": views.run,
    "revisions": revisions.run,
    "sharing": sharing.run,
    "checks": checks.run,
    "app": app.run,
    "limits": limits.run,
    "start": capacity.run_start,
    "endurance": capacity.run_endurance,
}

if __name__ == "__main__":
    names = sys.argv[1:] or list(BENCHMARKS)
    if unknown := set(names) - BENCHMARKS.keys():
        sys.exit(f"unknown: {', '.join(unknown)}; choose from {', '.join(BENCHMARKS)}")
    print("| work | bimpod | peers | target | |\n|---|---|---|---|---|")
    for name in names:
        BENCHMARKS[name]()
