"""The one reader of tables, for traces and prices. This file imports nothing, so `options` stays light."""
