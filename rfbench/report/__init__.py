"""The exhibit, as PDF, HTML, DOCX or XLSX."""

from rfbench.report.output import MEDIA_TYPES, format_of, render_plots, render_report, write_report

__all__ = ["MEDIA_TYPES", "format_of", "render_plots", "render_report", "write_report"]
