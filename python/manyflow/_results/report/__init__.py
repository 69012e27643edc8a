"""Reports: one HTML file each, with a map and tables, and nothing to fetch."""

from .flow import links_section, readable, save_report
from .network import Map, View, invitation, within_budget
from .page import Card, Section, verdict, write_page

__all__ = [
    "Card",
    "Map",
    "Section",
    "View",
    "invitation",
    "links_section",
    "readable",
    "save_report",
    "verdict",
    "within_budget",
    "write_page",
]
