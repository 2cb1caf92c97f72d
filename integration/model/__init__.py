"""A trained model: how it is stored, and how damage to it is found."""

from integration.model.directory import FORMAT_VERSION, TrainedModel, check_destination

__all__ = ["FORMAT_VERSION", "TrainedModel", "check_destination"]
