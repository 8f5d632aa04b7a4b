"""All that we assert of a result. Each sentence is made from a claim that can check itself."""
