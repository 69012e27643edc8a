//! The extension module `manyflow._core`: arrays in, arrays out, no algorithms.

use pyo3::prelude::*;

mod arrays;
mod candidates;
mod cuts;
mod delay;
mod ecmp;
mod engine;
mod instance;
mod parse;
mod pdr;
mod pool;
mod products;
mod proof;
mod routing;
mod run;
mod schemes;
mod single;

type Register = fn(&Bound<'_, PyModule>) -> PyResult<()>;

const SUBMODULES: &[(&str, Register)] = &[
    ("candidates", candidates::register),
    ("cuts", cuts::register),
    ("ecmp", ecmp::register),
    ("engine", engine::register),
    ("parse", parse::register),
    ("pdr", pdr::register),
    ("products", products::register),
    ("proof", proof::register),
    ("routing", routing::register),
    ("schemes", schemes::register),
    ("single", single::register),
];

#[pymodule]
fn _core(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<instance::PyInstance>()?;
    module.add_class::<run::Run>()?;
    module.add_function(wrap_pyfunction!(arrays::edge_flow, module)?)?;
    let imported = module.py().import("sys")?.getattr("modules")?;
    for &(name, register) in SUBMODULES {
        let path = format!("manyflow._core.{name}");
        let submodule = PyModule::new(module.py(), &path)?;
        register(&submodule)?;
        module.add(name, &submodule)?;
        imported.set_item(path, submodule)?;
    }
    Ok(())
}
