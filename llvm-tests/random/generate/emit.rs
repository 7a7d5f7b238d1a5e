//! Writes generated programs as LLVM IR, with each variable in an `alloca`.

use super::{Address, Condition, Exit, Expr, FLOAT_VARIABLES, Program, Statement, VARIABLES, VECTOR_VARIABLES, Width};

pub fn module_text(programs: &[Program], triple: &str) -> String {
    let functions = programs.iter().map(|program| Emitter::default().function(program));
    [format!("target triple = \"{triple}\"\n{}", include_str!("prelude.ll"))].into_iter().chain(functions).collect()
}

#[derive(Default)]
struct Emitter {
    text: String,
    temporaries: usize,
}

impl Emitter {
    fn line(&mut self, line: impl AsRef<str>) {
        self.text.extend([line.as_ref(), "\n"]);
    }

    fn value(&mut self, instruction: impl AsRef<str>) -> String {
        self.temporaries += 1;
        let name = format!("%t{}", self.temporaries);
        self.line(format!("{name} = {}", instruction.as_ref()));
        name
    }

    fn function(mut self, program: &Program) -> String {
        let scalars: String = (0..VARIABLES).map(|variable| format!("i32 %a{variable}, ")).collect();
        let attribute = if program.must_progress { "mustprogress" } else { "" };
        let pointers = "ptr %p, ptr %q, ptr align 4 dereferenceable(16) %g";
        let floats = (0..FLOAT_VARIABLES).map(|index| ("float", format!("%float{index}")));
        let vectors = (0..VECTOR_VARIABLES).map(|index| ("<4 x i32>", format!("%vector{index}")));
        let others: Vec<_> = floats.chain(vectors).filter(|_| program.entry.is_some()).collect();
        let mut for_idioms: String = others.iter().map(|(of_type, name)| format!(", {of_type} {name}.first")).collect();
        for_idioms.extend(program.entry.is_some().then_some(", i32 %vague"));
        let parameters = format!("{scalars}i32 noundef %path, {pointers}{for_idioms}");
        // The evaluator does not read the tables that -O2 would make of switches.
        self.line(format!("define i32 @f{}({parameters}) {attribute} \"no-jump-tables\"=\"true\" {{", program.seed));
        self.line("entry:");
        for (of_type, name) in others {
            self.line(format!("{name} = alloca {of_type}\nstore {of_type} {name}.first, ptr {name}"));
        }
        for variable in 0..VARIABLES {
            self.line(format!("%v{variable} = alloca i32\nstore i32 %a{variable}, ptr %v{variable}"));
        }
        self.line("%fuel = alloca i32\nstore i32 7, ptr %fuel\n%pointer = alloca ptr\nstore ptr %p, ptr %pointer");
        self.line("%byte = alloca i8\nstore i8 4, ptr %byte\n%chosen = alloca i32\nstore i32 0, ptr %chosen");
        self.line("%local = alloca [4 x i32]\ncall void @llvm.lifetime.start.p0(i64 16, ptr %local)");
        self.line("call void @llvm.memset.p0.i64(ptr %local, i8 1, i64 16, i1 false)");
        self.line(format!("{}br label %b0", program.entry.as_deref().unwrap_or_default()));
        for (index, block) in program.blocks.iter().enumerate() {
            self.line(format!("b{index}:"));
            block.statements.iter().for_each(|statement| self.statement(statement));
            self.exit(index, &block.exit);
            if let (Some(share), Exit::Branch(..) | Exit::Repeat(..)) = (block.first_way, &block.exit) {
                self.line(format!(", !prof !{{!\"branch_weights\", i32 {share}, i32 {}}}", 100 - share));
            }
        }
        self.text + "}\n"
    }

    fn statement(&mut self, statement: &Statement) {
        let line = match statement {
            Statement::Assign(variable, expr) => format!("store i32 {}, ptr %v{variable}", self.expr(expr)),
            Statement::Store(address, width, expr) => {
                let (address, value) = (self.address(address), self.expr(expr));
                match width {
                    Width::Byte => {
                        format!("store i8 {}, ptr {address}", self.value(format!("trunc i32 {value} to i8")))
                    }
                    Width::Word | Width::DefinedWord => format!("store i32 {value}, ptr {address}"),
                    Width::VolatileWord => format!("store volatile i32 {value}, ptr {address}"),
                }
            }
            Statement::KeepByte(address) => format!("store i8 {}, ptr %byte", self.byte_at(address)),
            Statement::Choose(base, other) => {
                let load = |index: Expr| Expr::Load(Address { base, index: Box::new(index) }, Width::Word);
                let [old, new] = [Expr::Chosen, Expr::Constant(*other)].map(|index| self.expr(&load(index)));
                let (is_more, index) = (self.value(format!("icmp sgt i32 {new}, {old}")), self.expr(&Expr::Chosen));
                format!(
                    "store i32 {}, ptr %chosen",
                    self.value(format!("select i1 {is_more}, i32 {other}, i32 {index}"))
                )
            }
            Statement::Assume(variable, number) => {
                let value = self.expr(&Expr::Variable(*variable));
                format!("call void @llvm.assume(i1 {})", self.value(format!("icmp ne i32 {value}, {number}")))
            }
            Statement::Idiom(lines) => lines.clone(),
            Statement::Point(array) => format!("store ptr %{array}, ptr %pointer"),
            Statement::Fill(array, byte, length) => {
                format!("call void @llvm.memset.p0.i64(ptr {}, i8 {byte}, i64 {length}, i1 false)", self.array(array))
            }
            Statement::Copy(to, from, length) => {
                format!("call void @llvm.memcpy.p0.p0.i64(ptr %{to}, ptr %{from}, i64 {length}, i1 false)")
            }
            Statement::Call(callee, expr) => format!("call void @{callee}(i32 {})", self.expr(expr)),
            Statement::CallWith(callee, array) => format!("call void @{callee}(ptr {})", self.array(array)),
        };
        self.line(line);
    }

    fn byte_at(&mut self, address: &Address) -> String {
        let address = self.address(address);
        self.value(format!("load i8, ptr {address}"))
    }

    fn array(&mut self, name: &str) -> String {
        if name == "pointer" { self.value("load ptr, ptr %pointer") } else { format!("%{name}") }
    }

    fn address(&mut self, address: &Address) -> String {
        let base = self.array(address.base);
        let index = match *address.index {
            Expr::Constant(0) => return base,
            Expr::Constant(index) => index.to_string(),
            Expr::Chosen => self.expr(&Expr::Chosen),
            ref index => {
                let index = self.expr(index);
                self.value(format!("and i32 {index}, 3"))
            }
        };
        self.value(format!("getelementptr inbounds i32, ptr {base}, i32 {index}"))
    }

    fn expr(&mut self, expr: &Expr) -> String {
        let instruction = match expr {
            Expr::Constant(constant) => return constant.to_string(),
            Expr::Variable(variable) => format!("load i32, ptr %v{variable}"),
            Expr::Chosen => "load i32, ptr %chosen".to_owned(),
            Expr::Peek(address) => format!("call i32 @peek(ptr {})", self.address(address)),
            Expr::Load(address, width) => {
                let address = self.address(address);
                match width {
                    Width::Byte => format!("zext i8 {} to i32", self.value(format!("load i8, ptr {address}"))),
                    Width::Word => format!("load i32, ptr {address}"),
                    Width::DefinedWord => format!("load i32, ptr {address}, !noundef !{{}}"),
                    Width::VolatileWord => format!("load volatile i32, ptr {address}"),
                }
            }
            Expr::Apply(operator, operands) => {
                let (a, b) = (self.expr(&operands[0]), self.expr(&operands[1]));
                match *operator {
                    "select" => format!("select i1 {}, i32 {a}, i32 {b}", self.value(format!("icmp sgt i32 {a}, {b}"))),
                    "narrow" => format!("sext i8 {} to i32", self.value(format!("trunc i32 {a} to i8"))),
                    "pure" => format!("call i32 @pure(i32 {a}, i32 {b})"),
                    "smax" => format!("call i32 @llvm.smax.i32(i32 {a}, i32 {b})"),
                    "noundef smax" => format!("call noundef i32 @llvm.smax.i32(i32 {a}, i32 {b})"),
                    "freeze" => format!("freeze i32 {a}"),
                    opcode => format!("{opcode} i32 {a}, {b}"),
                }
            }
        };
        self.value(instruction)
    }

    fn has_bits(&mut self, value: &str, mask: u32) -> String {
        let masked = self.value(format!("and i32 {value}, {mask}"));
        self.value(format!("icmp eq i32 {masked}, {mask}"))
    }

    fn condition(&mut self, condition: &Condition) -> String {
        match condition {
            Condition::PathBit(bit) => self.has_bits("%path", 1 << bit),
            Condition::Odd(expr) => {
                let value = self.expr(expr);
                self.has_bits(&value, 1)
            }
            Condition::BelowByte(address) => {
                let (loaded, kept) = (self.byte_at(address), self.value("load i8, ptr %byte"));
                self.value(format!("icmp ult i8 {loaded}, {kept}"))
            }
            Condition::Less(a, b) => {
                let (a, b) = (self.expr(&Expr::Variable(*a)), self.expr(&Expr::Variable(*b)));
                self.value(format!("icmp slt i32 {a}, {b}"))
            }
        }
    }

    fn exit(&mut self, block: usize, exit: &Exit) {
        let line = match exit {
            Exit::Return(expr) => {
                format!("call void @llvm.lifetime.end.p0(i64 16, ptr %local)\nret i32 {}", self.expr(expr))
            }
            Exit::Unreachable => "call void @may_exit(i32 0)\nunreachable".to_owned(),
            Exit::Jump(to) => format!("br label %b{to}"),
            Exit::Branch(condition, a, b) => format!("br i1 {}, label %b{a}, label %b{b}", self.condition(condition)),
            Exit::Repeat(condition, back, next) => {
                let (wanted, fuel) = (self.condition(condition), self.value("load i32, ptr %fuel"));
                let left = self.value(format!("add i32 {fuel}, -1"));
                self.line(format!("store i32 {left}, ptr %fuel"));
                let lasts = self.value(format!("icmp sgt i32 {left}, 0"));
                format!("br i1 {}, label %b{back}, label %b{next}", self.value(format!("and i1 {wanted}, {lasts}")))
            }
            Exit::Spin(bit, next) => {
                self.line(format!("br label %spin{block}\nspin{block}:"));
                format!("br i1 {}, label %spin{block}, label %b{next}", self.has_bits("%path", 3 << bit))
            }
            Exit::Switch(bit, targets) => {
                let chosen = self.value(format!("and i32 %path, {}", 3 << bit));
                let cases: String =
                    (1..4).map(|case| format!("i32 {}, label %b{} ", case << bit, targets[case])).collect();
                format!("switch i32 {chosen}, label %b{} [ {cases}]", targets[0])
            }
        };
        self.line(line);
    }
}
