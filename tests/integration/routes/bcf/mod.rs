mod documents;
mod files;
mod linked_data;
mod projects;
mod rights;
mod sign_in;
mod topics;
mod viewpoints;
