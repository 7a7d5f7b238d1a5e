//! Counters, and the code that prints them when the program exits. It needs only the C library.
//!
//! A report is a header line, `# NAME VERSION`, and a line of tab-separated fields for each row whose count
//! is not zero. It is appended to the file that an environment variable names, or else goes to stderr.

use anyhow::{Context, Result};
use inkwell::builder::Builder;
use inkwell::module::Linkage;
use inkwell::types::BasicTypeEnum;
use inkwell::values::{BasicMetadataValueEnum, BasicValue, BasicValueEnum, PointerValue};
use inkwell::{AddressSpace, IntPredicate};

use crate::ir::edit::Module;

const STDERR: u64 = 2;

/// One line: its leading fields, and its count as a sum of `(counter, weight)` products.
pub struct Row {
    pub fields: Vec<String>,
    pub terms: Vec<(usize, u64)>,
}

pub struct Report {
    name: &'static str,
    version: u32,
    file_variable: &'static str,
    rows: Vec<Row>,
}

impl Report {
    pub fn new(name: &'static str, version: u32, file_variable: &'static str) -> Self {
        Self { name, version, file_variable, rows: Vec::new() }
    }

    /// Whether `module` prints this report already.
    pub fn is_in(&self, module: &Module) -> bool {
        module.inkwell().get_function(&self.printer_name()).is_some()
    }

    fn printer_name(&self) -> String {
        format!("{}.report", self.name)
    }

    pub fn add(&mut self, row: Row) {
        self.rows.push(row);
    }

    /// Adds `count` 64-bit counters and the printer to `module`, and returns the counters.
    pub fn emit<'ctx>(&self, module: &Module<'ctx>, count: usize) -> Result<Vec<PointerValue<'ctx>>> {
        if self.rows.is_empty() {
            return Ok(Vec::new());
        }
        let emitter = Emitter { module, builder: module.inkwell().get_context().create_builder(), report: self };
        let zero = module.inkwell().get_context().i64_type().const_zero();
        let counters: Vec<_> = (0..count).map(|index| emitter.global(&format!("counter{index}"), zero)).collect();
        emitter.emit_printer(&counters)?;
        Ok(counters)
    }
}

struct Emitter<'a, 'ctx> {
    module: &'a Module<'ctx>,
    builder: Builder<'ctx>,
    report: &'a Report,
}

impl<'ctx> Emitter<'_, 'ctx> {
    /// The printer walks a table of `{counter, weight, label}`, summing; a label ends a row.
    fn emit_printer(&self, counters: &[PointerValue<'ctx>]) -> Result<()> {
        let (context, build) = (self.module.inkwell().get_context(), &self.builder);
        let (int, long, pointer) = (context.i32_type(), context.i64_type(), context.ptr_type(AddressSpace::default()));
        let term_type = context.struct_type(&[pointer.into(), long.into(), pointer.into()], false);
        let mut terms = Vec::new();
        for row in &self.report.rows {
            let label = self.string(&row.fields.iter().map(|field| escape(field)).collect::<Vec<_>>().join("\t"));
            for (index, &(counter, weight)) in row.terms.iter().enumerate() {
                let label = if index + 1 == row.terms.len() { label } else { pointer.const_null() };
                let fields = [counters[counter].into(), long.const_int(weight, false).into(), label.into()];
                terms.push(term_type.const_named_struct(&fields));
            }
        }
        let table = self.global("terms", term_type.const_array(&terms));

        let signature = context.void_type().fn_type(&[], false);
        let printer =
            self.module.inkwell().add_function(&self.report.printer_name(), signature, Some(Linkage::Internal));
        let [entry, open, opened, start, add, print, next, end, close, done] =
            ["entry", "open", "opened", "start", "add", "print", "next", "end", "close", "done"]
                .map(|name| context.append_basic_block(printer, name));

        build.position_at_end(entry);
        let path = self.call("getenv", pointer.into(), &[self.string(self.report.file_variable).into()], None)?;
        build.build_conditional_branch(build.build_is_null(path.into_pointer_value(), "")?, start, open)?;
        build.position_at_end(open);
        let file = self.call("fopen", pointer.into(), &[path, self.string("a").into()], None)?;
        build.build_conditional_branch(build.build_is_null(file.into_pointer_value(), "")?, start, opened)?;
        build.position_at_end(opened);
        let file_number = self.call("fileno", int.into(), &[file], None)?;
        build.build_unconditional_branch(start)?;

        build.position_at_end(start);
        let (stderr, output) = (int.const_int(STDERR, false), build.build_phi(int, "output")?);
        output.add_incoming(&[(&stderr, entry), (&stderr, open), (&file_number, opened)]);
        let stream = build.build_phi(pointer, "stream")?;
        stream.add_incoming(&[(&pointer.const_null(), entry), (&file, open), (&file, opened)]);
        let header = self.string(&format!("# {} {}\n", self.report.name, self.report.version));
        self.call("dprintf", int.into(), &[output.as_basic_value(), header.into()], Some(2))?;
        build.build_unconditional_branch(add)?;

        build.position_at_end(add);
        let (term, before) = (build.build_phi(pointer, "term")?, build.build_phi(long, "before")?);
        let term_address = term.as_basic_value().into_pointer_value();
        let field = |index, of_type: BasicTypeEnum<'ctx>| -> Result<BasicValueEnum<'ctx>> {
            Ok(build.build_load(of_type, build.build_struct_gep(term_type, term_address, index, "")?, "")?)
        };
        let count = build.build_load(long, field(0, pointer.into())?.into_pointer_value(), "")?.into_int_value();
        let product = build.build_int_mul(count, field(1, long.into())?.into_int_value(), "")?;
        let sum = build.build_int_add(before.as_basic_value().into_int_value(), product, "sum")?;
        let label = field(2, pointer.into())?.into_pointer_value();
        let ends_row = build.build_is_not_null(label, "")?;
        let is_positive = build.build_int_compare(IntPredicate::SGT, sum, long.const_zero(), "")?;
        build.build_conditional_branch(build.build_and(ends_row, is_positive, "")?, print, next)?;
        build.position_at_end(print);
        let line = [output.as_basic_value(), self.string("%s\t%llu\n").into(), label.into(), sum.into()];
        self.call("dprintf", int.into(), &line, Some(2))?;
        build.build_unconditional_branch(next)?;

        build.position_at_end(next);
        let carried = build.build_select(ends_row, long.const_zero(), sum, "")?;
        before.add_incoming(&[(&long.const_zero(), start), (&carried, next)]);
        let address_after = |size: BasicTypeEnum<'ctx>, address| {
            build.build_struct_gep(context.struct_type(&[size, term_type.into()], false), address, 1, "")
        };
        let following = address_after(term_type.into(), term_address)?;
        term.add_incoming(&[(&table, start), (&following, next)]);
        let table_end = address_after(term_type.array_type(terms.len().try_into()?).into(), table)?;
        build.build_conditional_branch(
            build.build_int_compare(IntPredicate::EQ, following, table_end, "")?,
            end,
            add,
        )?;

        build.position_at_end(end);
        let stream = stream.as_basic_value();
        build.build_conditional_branch(build.build_is_null(stream.into_pointer_value(), "")?, done, close)?;
        build.position_at_end(close);
        self.call("fclose", int.into(), &[stream], None)?;
        build.build_unconditional_branch(done)?;
        build.position_at_end(done);
        build.build_return(None)?;
        self.module.run_at_exit(printer);
        Ok(())
    }

    /// Calls a function of the C library. A variadic one has `fixed` parameters before the `...`.
    fn call(
        &self,
        name: &str,
        result: BasicTypeEnum<'ctx>,
        arguments: &[BasicValueEnum<'ctx>],
        fixed: Option<usize>,
    ) -> Result<BasicValueEnum<'ctx>> {
        use inkwell::types::BasicType;
        let module = self.module.inkwell();
        let parameters: Vec<_> =
            arguments[..fixed.unwrap_or(arguments.len())].iter().map(|a| a.get_type().into()).collect();
        let signature = result.fn_type(&parameters, fixed.is_some());
        let existing = module.get_function(name).map(|f| f.as_global_value()).or_else(|| module.get_global(name));
        let callee = match existing {
            Some(global) if !matches!(global.get_linkage(), Linkage::Internal | Linkage::Private) => global,
            _ => {
                // The program's own static symbol of this name would hide the library's, and is safe to rename.
                existing.inspect(|global| global.set_name(&format!("{name}.static")));
                module.add_function(name, signature, None).as_global_value()
            }
        };
        let arguments: Vec<BasicMetadataValueEnum> = arguments.iter().map(|&argument| argument.into()).collect();
        let call = self.builder.build_indirect_call(signature, callee.as_pointer_value(), &arguments, "")?;
        call.try_as_basic_value().basic().context("the call has a result")
    }

    fn string(&self, text: &str) -> PointerValue<'ctx> {
        self.global("text", self.module.inkwell().get_context().const_string(text.as_bytes(), true))
    }

    fn global(&self, name: &str, initial: impl BasicValue<'ctx>) -> PointerValue<'ctx> {
        let of_type = initial.as_basic_value_enum().get_type();
        let global = self.module.inkwell().add_global(of_type, None, &format!("{}.{name}", self.report.name));
        global.set_linkage(Linkage::Private);
        global.set_initializer(&initial);
        global.set_alignment(8);
        global.as_pointer_value()
    }
}

/// Keeps a name on one line and in one field, and from looking like a header.
fn escape(field: &str) -> String {
    field.replace('\\', "\\\\").replace('\t', "\\t").replace('\n', "\\n").replace('\r', "\\r").replace('#', "\\#")
}
