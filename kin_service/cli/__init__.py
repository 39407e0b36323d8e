"""The ``kin-service`` command. Its modules are private: the interface is the command line."""
