"""The site file: a floor, its stations and its robots."""

from protocols.site.load import load_site, survey_site
from protocols.site.model import Robot, Site, Station

__all__ = ["Robot", "Site", "Station", "load_site", "survey_site"]
