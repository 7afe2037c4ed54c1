"""Makes a model that the plain `energyplus` program runs under an exported controller."""
