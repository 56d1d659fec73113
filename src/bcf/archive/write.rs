//! Packs issues into an archive. No name in it is taken from a user unchecked.

use super::read::MARKUP;
use super::write_markup::{self, Listed};
use super::{conform, write_project, write_viewpoint};
use crate::bcf::media::{image_format, media_type, safe_name};
use crate::bcf::{
    Directory, Document, Extensions, Guid, Issue, Project, Topic, Version, Viewpoint,
};
use bytes::Bytes;
use foldhash::{HashMap, HashSet};
use std::io::{self, Seek, Write};
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

const ROOT_FILES: [&str; 7] = [
    "bcf.version",
    "project.bcfp",
    "extensions.xsd",
    "extensions.xml",
    "documents.xml",
    "documents",
    MARKUP,
];

/// The bytes at a location, or `None` where there are none that the caller may read.
pub type Fetch<'a> = &'a dyn Fn(&str) -> io::Result<Option<Bytes>>;

pub struct ArchiveWriter<'a, W: Write + Seek> {
    zip: ZipWriter<W>,
    version: Version,
    directory: &'a Directory,
    /// All that the project has, whether or not they are packed.
    documents: &'a HashMap<Guid, Document>,
    /// The path of each document that is packed.
    packed: HashMap<Guid, String>,
    /// In lower case, since Windows and macOS unpack them alike.
    taken: HashSet<String>,
    used_values: Extensions,
}

impl<'a, W: Write + Seek> ArchiveWriter<'a, W> {
    pub fn new(
        out: W,
        version: Version,
        directory: &'a Directory,
        documents: &'a HashMap<Guid, Document>,
    ) -> io::Result<Self> {
        let mut writer = Self {
            zip: ZipWriter::new(out),
            version,
            directory,
            documents,
            packed: HashMap::default(),
            taken: ROOT_FILES.into_iter().map(String::from).collect(),
            used_values: Extensions::default(),
        };
        writer.put("bcf.version", write_project::version(version).as_bytes())?;
        Ok(writer)
    }

    pub fn add_issue(&mut self, issue: Issue, fetch: Fetch<'_>) -> io::Result<()> {
        let mut topic = conform::topic(issue.topic, self.version);
        self.used_values.add_used([&topic].into_iter());
        self.add_documents_of(&mut topic, fetch)?;
        let folder = format!("{}/", spelled(topic.guid, self.version));
        self.zip.add_directory(&folder, SimpleFileOptions::default())?;
        self.taken.insert(format!("{folder}{MARKUP}").to_lowercase());
        let mut listed = Vec::new();
        for viewpoint in issue.viewpoints {
            listed.push(self.add_viewpoint(&folder, viewpoint, listed.is_empty(), fetch)?);
        }
        if let Some(snippet) = &mut topic.bim_snippet
            && let Some(bytes) = snippet.location.as_deref().map(fetch).transpose()?.flatten()
        {
            snippet.reference = self.put_free(&folder, &snippet.reference, &bytes)?;
        }
        for attachment in &topic.attachments {
            if let Some(bytes) = fetch(&attachment.location)? {
                self.put_free(&folder, &attachment.filename, &bytes)?;
            }
        }
        let markup = write_markup::Markup { version: self.version, directory: self.directory };
        self.put(
            &format!("{folder}{MARKUP}"),
            markup.write(&topic, &issue.comments, &listed).as_bytes(),
        )
    }

    /// Its path, if the project has it and it can be read.
    pub fn add_document(&mut self, guid: Guid, fetch: Fetch<'_>) -> io::Result<Option<String>> {
        if let Some(path) = self.packed.get(&guid) {
            return Ok(Some(path.clone()));
        }
        let Some(document) = self.documents.get(&guid) else { return Ok(None) };
        let Some(bytes) = fetch(&document.location)? else { return Ok(None) };
        let (name, own) =
            (safe_name(&document.filename), format!("documents/{}", guid.lower_case()));
        let path = match self.version {
            Version::V3_0 => own,
            Version::V2_1
                if Guid::parse(&name).is_none() && self.taken.insert(name.to_lowercase()) =>
            {
                name
            }
            Version::V2_1 => format!("{own}/{name}"),
        };
        self.put(&path, &bytes)?;
        self.packed.insert(guid, path.clone());
        Ok(Some(path))
    }

    /// `project` has its id.
    pub fn finish(mut self, mut project: Project) -> io::Result<W> {
        project.extensions.add(&self.used_values);
        let mut documents: Vec<_> = self.packed.keys().map(|guid| &self.documents[guid]).collect();
        documents.sort_by_key(|document| (&document.filename, document.guid.as_bytes()));
        for (name, xml) in write_project::files(&project, &documents, self.version, self.directory)
        {
            self.put(name, xml.as_bytes())?;
        }
        Ok(self.zip.finish()?)
    }

    /// Leaves each reference to a document as its version spells it.
    fn add_documents_of(&mut self, topic: &mut Topic, fetch: Fetch<'_>) -> io::Result<()> {
        for file in &mut topic.files {
            if let Some(path) =
                file.document.map(|guid| self.add_document(guid, fetch)).transpose()?.flatten()
            {
                file.reference = Some(format!("../{path}"));
            }
        }
        for reference in &mut topic.document_references {
            if let Some(guid) = reference.document {
                let path = self.add_document(guid, fetch)?;
                reference.url =
                    Some(format!("../{}", path.unwrap_or_else(|| format!("documents/{guid}"))));
            }
        }
        Ok(())
    }

    fn add_viewpoint(
        &mut self,
        folder: &str,
        mut viewpoint: Viewpoint,
        is_first: bool,
        fetch: Fetch<'_>,
    ) -> io::Result<Listed> {
        let guid = spelled(viewpoint.guid, self.version);
        // Older tools look for these two names, whatever the markup says.
        let has_usual_names = is_first && self.version == Version::V2_1;
        let mut listed = Listed { guid, index: viewpoint.index, scene: None, snapshot: None };
        if let Some(bytes) = viewpoint.snapshot.as_deref().map(fetch).transpose()?.flatten() {
            let own = format!("{guid}.{}", image_format(&bytes));
            let name = if has_usual_names { "snapshot.png" } else { &own };
            listed.snapshot = Some(self.put_free(folder, name, &bytes)?);
        }
        for mut bitmap in std::mem::take(&mut viewpoint.bitmaps) {
            if let Some(bytes) = fetch(&bitmap.image)? {
                let name = format!("bitmap-{}.{}", bitmap.guid, image_format(&bytes));
                bitmap.image = self.put_free(folder, &name, &bytes)?;
                viewpoint.bitmaps.push(bitmap);
            }
        }
        if viewpoint.has_scene() || self.version == Version::V2_1 {
            let xml =
                write_viewpoint::write(&conform::viewpoint(viewpoint, self.version), self.version);
            let name =
                if has_usual_names { "viewpoint.bcfv".into() } else { format!("{guid}.bcfv") };
            listed.scene = Some(self.put_free(folder, &name, xml.as_bytes())?);
        }
        Ok(listed)
    }

    /// Returns the name that the file got.
    fn put_free(&mut self, folder: &str, wanted: &str, bytes: &[u8]) -> io::Result<String> {
        let mut name = safe_name(wanted);
        while !self.taken.insert(format!("{folder}{name}").to_lowercase()) {
            name = format!("{}-{}", self.taken.len(), name);
        }
        self.put(&format!("{folder}{name}"), bytes).map(|()| name)
    }

    fn put(&mut self, path: &str, bytes: &[u8]) -> io::Result<()> {
        let is_packed = matches!(media_type(bytes), "image/png" | "image/jpeg");
        let method =
            if is_packed { CompressionMethod::Stored } else { CompressionMethod::Deflated };
        let options = SimpleFileOptions::default().compression_method(method);
        self.zip
            .start_file(path, options.large_file(bytes.len() as u64 >= zip::ZIP64_BYTES_THR))?;
        self.zip.write_all(bytes)
    }
}

/// The schemas of 3.0 allow only lower case.
pub(super) fn spelled(guid: Guid, version: Version) -> Guid {
    version.choose(guid, guid.lower_case())
}
