"""What a study's keys are made of: types, hints, numbers, and the mistakes found in them."""
