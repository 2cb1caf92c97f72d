"""From one engine or two to evidence: what they are told of the domain, and their combination."""
