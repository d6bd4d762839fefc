mod files;
mod hostile;
mod mirror;
mod real_maven;
mod rules;
mod scale;
mod versions;
