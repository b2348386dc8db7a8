"""A module for each kind of endpoint: its words, what a scenario assumes of it, and the formulas of its plan."""

from mtpgraph.model.endpoints.binary import BinaryEndpoint
from mtpgraph.model.endpoints.normal import NormalEndpoint
from mtpgraph.model.endpoints.survival import SurvivalEndpoint

ENDPOINTS = {endpoint.kind: endpoint for endpoint in (SurvivalEndpoint, BinaryEndpoint, NormalEndpoint)}
