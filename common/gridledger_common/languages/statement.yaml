# The wording of a statement's PDF: [Ukrainian, Russian, English].
statement: [Розрахункова відомість, Расчётная ведомость, Statement]
correction: [Коригувальна відомість, Корректировочная ведомость, Corrected statement]
party: [Учасник, Участник, Party]
market: [Ринок, Рынок, Market]
period: [Період, Период, Period]
published: [Опубліковано, Опубликовано, Published]
reason: [Підстава, Основание, Reason]
replaces: [Замінює, Заменяет, Replaces]
signed: [До оплати та утримання, К оплате и удержанию, Paid and charged]
not_payable: [Враховано в іншій відомості, Учтено в другой ведомости, Settled on another statement]
paid_elsewhere:
  - "Частину величин уже враховано у відомості «{calculation}». Тут їх наведено лише для довідки."
  - "Часть величин уже учтена в ведомости «{calculation}». Здесь они приведены только для справки."
  - Some quantities are settled on the statement “{calculation}”. Here they only inform.
illustrative:
  - "Ілюстративний результат, не підстава для оплати. На умовних коефіцієнтах розраховано: {subjects}."
  - "Иллюстративный результат, не основание для оплаты. На условных коэффициентах рассчитано: {subjects}."
  - "Illustrative, and no basis for payment. These rest on invented coefficients: {subjects}."
illustrative_mark: [Ілюстративний результат, Иллюстративный результат, Illustrative]
changed: [Змінені показники, Изменённые показатели, Figures that changed]
informing: [Інші показники, Прочие показатели, Other figures]
figures: [Показники, Показатели, Figures]
signs:
  - + учасникові сплачують за цю величину; − її з нього утримують.
  - + участнику оплачивается эта величина; − она с него удерживается.
  - + the party is paid for the quantity; − it is charged for it.
figure: [Показник, Показатель, Figure]
sign: [Знак, Знак, Sign]
value: [Значення, Значение, Value]
old: [Було, Было, Old]
new: [Стало, Стало, New]
difference: [Різниця, Разница, Difference]
unit: [Од., Ед., Unit]
unknown: [невідомо, неизвестно, unknown]
no_lines: [У відомості немає рядків., В ведомости нет строк., The statement has no lines.]
left_out: [Не надруковано, Не напечатано, Left out]
left_out_note:
  - "Надруковано рядків: {shown} із {count}. Файли XLSX, CSV і JSON цієї відомості містять усі рядки."
  - "Напечатано строк: {shown} из {count}. Файлы XLSX, CSV и JSON этой ведомости содержат все строки."
  - This file shows {shown} of {count} lines. The statement's XLSX, CSV and JSON files hold them all.
lines: [Рядків, Строк, Lines]
with_sign: [З них зі знаком, Из них со знаком, With a sign]
with_change: [З них змінено, Из них изменено, Changed]
readings: [Обрані тлумачення, Выбранные толкования, Open readings]
readings_note:
  - Тут нормативний документ залишає вибір, і від нього залежать показники.
  - Здесь нормативный документ оставляет выбор, и от него зависят показатели.
  - The regulation leaves these choices open, and the figures depend on them.
no_readings:
  - Показники не залежать від жодного тлумачення.
  - Показатели не зависят ни от одного толкования.
  - The figures depend on no open reading.
setting: [Налаштування, Настройка, Setting]
chosen: [Обрано, Выбрано, Chosen]
level: [Задано для, Задано для, Set for]
level_asset: [об’єкта, объекта, the asset]
level_party: [учасника, участника, the party]
level_market: [ринку, рынка, the market]
level_default: [усіх (типово), всех (по умолчанию), all (default)]
proof: [Перевірка, Проверка, Proof]
proof_note:
  - "Дайджест охоплює всі показники та всі вхідні дані. Щоб перерахувати їх із пакета доказів:"
  - "Дайджест охватывает все показатели и все исходные данные. Чтобы пересчитать их из пакета доказательств:"
  - "The digest covers every figure and every input. To recompute them from the evidence bundle:"
digest: [Дайджест, Дайджест, Digest]
audit_seal: [Печатка аудиту, Печать аудита, Audit seal]
audit_revision: [Запис аудиту, Запись аудита, Audit entry]
run: [Розрахунок, Расчёт, Run]
release: [Версія, Версия, Release]
