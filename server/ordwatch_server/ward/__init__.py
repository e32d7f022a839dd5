"""Many beds on one screen, over NATS. Only this package needs nats-py."""
