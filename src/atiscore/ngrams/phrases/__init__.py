"""N-grams over tokens that are spelt as phrases: what class n-grams and multigrams are made of."""
