"""The pages and the HTTP interface. Whatever takes long, they hand to a job."""
