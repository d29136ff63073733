//! `${NAME}`: a value from the environment, which is sent and never shown or stored.
